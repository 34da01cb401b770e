"""A deck lists its notes master, which python-pptx alone does not do."""

import io
import zipfile

from lxml import etree

from fuzzyloc.present.report import slide_parts

RELATIONSHIP_ID = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"


def saved_presentation(deck):
    """The names of the presentation's elements, the element itself, and what each id points to."""
    with zipfile.ZipFile(io.BytesIO(slide_parts.deck_bytes(deck))) as file:
        root = etree.fromstring(file.read("ppt/presentation.xml"))
        links = etree.fromstring(file.read("ppt/_rels/presentation.xml.rels"))
    names = [etree.QName(child).localname for child in root]
    return names, root, {link.get("Id"): link.get("Target") for link in links}


def test_the_notes_master_is_listed_once_and_where_the_schema_puts_it():
    deck = slide_parts.new_deck()
    for text in ("one", "two"):
        slide_parts.new_slide(
            deck, "Topic", "Title", "Footer"
        ).notes_slide.notes_text_frame.text = text
    slide_parts.deck_bytes(deck)
    names, root, targets = saved_presentation(deck)
    assert names[:5] == ["sldMasterIdLst", "notesMasterIdLst", "sldIdLst", "sldSz", "notesSz"]
    (master,) = root[1]
    assert targets[master.get(RELATIONSHIP_ID)] == "notesMasters/notesMaster1.xml"


def test_a_deck_without_notes_lists_no_notes_master():
    deck = slide_parts.new_deck()
    slide_parts.new_slide(deck, "Topic", "Title", "Footer")
    names, _, _ = saved_presentation(deck)
    assert names[:2] == ["sldMasterIdLst", "sldIdLst"]
