"""Fetching a file, and finding its encoding."""

import pytest

from fuzzyloc.inputs.files.upload import Upload, decode
from fuzzyloc.messages import Option

CLEAN = "id,name,lat,lon,demand\n007,Málaga,36.72,-4.42,10\nB,A Coruña,43.37,-8.4,20.5\n"


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ("São Paulo", "Köln", "Besançon")),
        ("cp1250", ("Łódź", "Kraków", "Poznań")),
        ("cp1250", ("Plzeň", "Třebíč", "České Budějovice")),
        ("cp1254", ("İstanbul", "Muğla", "Şanl\u0131urfa")),
        ("mac-roman", ("Zürich", "Genève", "Málaga")),
        ("cp1251", ("Москва", "Новосибирск", "Екатеринбург")),
        ("cp932", ("東京都千代田区", "さいたま市", "大阪市中央区")),
    ],
)
def test_a_legacy_code_page_is_recognised_and_told(read, encoding, names):
    text = "name,lat,lon\n" + "".join(f"{name},50,{i}\n" for i, name in enumerate(names))
    instance = read(text.encode(encoding))
    assert instance.customers.names == names
    assert "--encoding" in " ".join(instance.notes)


def test_the_encoding_option_settles_a_code_page_and_spares_utf8(read):
    instance = read("name,lat,lon\nPoznań,52,17\n".encode("cp1250"), CLEAN, encoding="cp1250")
    assert instance.customers.names == ("Poznań",)
    assert instance.sites.names == ("Málaga", "A Coruña")


def test_a_missing_file_or_a_folder_is_named(refusal, tmp_path):
    message = refusal(tmp_path / "nowhere.csv", tmp_path)
    assert "nowhere.csv: there is no such file" in message
    assert "this is a folder" in message


def test_an_unknown_encoding_is_refused(refusal):
    assert "no such encoding" in refusal(CLEAN, encoding="klingon")


def test_the_note_on_a_guessed_encoding_names_the_option_that_settles_it():
    text, (note,) = decode(Upload("a.csv", "Málaga".encode("cp1252")), None)
    assert (text, note.options) == ("Málaga", (Option("encoding"),))
