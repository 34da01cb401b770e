"""A whole study, on the real server, in a browser with no network."""

import pytest

from tests.ui.served import Server

pytestmark = [pytest.mark.browser, pytest.mark.slow]

# Madrid's 1,000 units make its depot the one to open. Without it, Toledo is nearer than Bilbao.
CUSTOMERS = """Tienda;Latitud (decimal);Longitud (decimal);Palés/sem;Empleados
Móstoles;40,32;-3,86;600,5;12
Getafe;40,31;-3,73;399,5;9
<b>{{ 7*7 }}</b>;40,48;-3,36;10,0;3
""".encode("cp1252")
SITES = b"""id;Nombre;Latitud;Longitud;setup_cost
M;Madrid;40,42;-3,70;50000
T;*Toledo* <i>${x}</i>;39,86;-4,02;50000
B;Bilbao;43,26;-2,93;50000
"""
TOLEDO = "*Toledo* <i>${x}</i>"


def test_a_study_from_upload_to_report_survives_a_reload_and_a_restart(visit, open_page, tmp_path):
    with Server(tmp_path / "home") as server:
        user = visit(server)
        user.go("Data")
        user.upload_table("customers", "tiendas.csv", CUSTOMERS)
        user.upload_table("sites", "naves.csv", SITES)
        user.choose("Demand", "Palés/sem")
        user.sees("Ready to solve: 3 customers and 3 possible sites")
        assert user.drawn("Preview")["customers"] == 3
        user.pick("Which network costs least?")
        user.press("Find out")
        user.headline("Open 1 of 3 sites: Madrid")

        user.press("Copy")
        user.page.locator("input[value='Scenario 2']").wait_for()
        user.click_site("M", "Keep closed")
        user.sees("This result is stale. Keep closed: Madrid")
        user.press("Solve")
        assert user.headline("Toledo") == f"Open {TOLEDO}; close Madrid."

        user.go("Compare")
        user.headline("close Madrid")
        assert user.drawn("Map of the changes")["customers"] == 3

        user.page.reload()
        user.sees("Scenario 2 against Base case")
        user.go("Share")
        saved = user.download("Save the study")

        cookies = user.page.context.storage_state()
        user.page.close()
        server.kill()
        server.start()
        user = visit(server, storage_state=cookies)
        user.headline("Toledo")
        user.page.close()

        colleague = visit(server)
        colleague.go("Share")
        colleague.upload("study", "cut.fuzzyloc", saved[:-40])
        colleague.sees("cut.fuzzyloc is damaged")
        colleague.upload("study", "tiendas.fuzzyloc", saved)
        colleague.headline("Toledo")
        colleague.go("Share")
        report = colleague.download("Web page").decode()
        colleague.page.close()  # or it would log its attempts to reach the stopped server
    assert "Traceback" not in server.log, server.log

    page = open_page(html=report)
    assert f"Open {TOLEDO}; close Madrid" in page.inner_text("body")
    drawn = [frame for frame in page.frames if frame.locator(".fl-map").count()]
    drawn[0].locator(".fl-map[data-drawn]").first.wait_for()
    assert drawn[0].evaluate("fuzzyloc.drawn.customers") == 3
    assert page.errors == []
