"""The page's logic, without a browser."""

from pathlib import Path

from streamlit.testing.v1 import AppTest

from quakereach.dashboard import job
from reliability_core.solvers.warm_up import warm_up
from tests.support.networks import CASES

PAGE = Path(__file__).parents[2] / "pages" / "map.py"


def open_page(**link):
    warm_up()
    page = AppTest.from_file(str(PAGE), default_timeout=120)
    page.query_params.update(link)
    return page.run()


def text(page):
    assert not page.exception
    return " ".join(" ".join(element.proto.body for element in page.get("html")).split())


def widget(widgets, name):
    return next(one for one in widgets if one.key.rpartition("_")[0] == f"widget_{name}")


def view(page):
    return page.session_state["view"]


def test_presets_are_the_nearby_ones_and_editing_one_makes_a_what_if():
    page = open_page(network="la-gas")
    titles = widget(page.selectbox, "scenario").options
    assert "1994 Northridge" in titles
    assert "1755 Cape Ann" not in titles
    widget(page.selectbox, "scenario").set_value("northridge_1994").run()
    assert "magnitude 6.7 earthquake near Reseda" in text(page)
    widget(page.slider, "magnitude").set_value(7.0).run()
    assert widget(page.selectbox, "scenario").value == "what_if"
    widget(page.selectbox, "scenario").set_value("uniform_0.1g").run()
    assert "PGV/PGA ratio is assumed" in text(page)


def test_aftershocks_are_added_edited_and_removed():
    page = open_page(network="ema", quake="-71.5,42.3,6.5")
    page.button[0].click().run()
    widget(page.slider, "magnitude").set_value(6.0).run()
    assert [one.magnitude for one in view(page).scenario.earthquakes] == [6.5, 6.0]
    widget(page.selectbox, "shock").set_value(0).run()
    page.button[1].click().run()
    assert [one.magnitude for one in view(page).scenario.earthquakes] == [6.0]


def test_the_criterion_and_its_factor_can_be_changed():
    page = open_page(network="ema", quake="-71.5,42.3,6")
    widget(page.number_input, "detour_factor").set_value(1.5).run()
    assert "over 1.5 times as long" in text(page)
    widget(page.selectbox, "criterion").set_value("connected").run()
    assert "no route to any source is left" in text(page)


def test_a_bad_value_is_refused_and_the_scenario_kept():
    page = open_page(network="ema", quake="-71.5,42.3,6")
    before = view(page)
    widget(page.number_input, "lat").set_value(142.0).run()
    assert "That change was not made. lat is 142" in text(page)
    assert view(page) == before
    assert widget(page.number_input, "lat").value == 42.3


def test_a_model_that_cannot_apply_shows_no_stale_numbers():
    page = open_page(network="la-gas")
    widget(page.selectbox, "model").set_value("campbell2003").run()
    assert "gives no PGV" in text(page)
    assert not page.dataframe


def test_a_bad_link_is_explained_and_left_in_the_address_bar():
    page = open_page(network="ema", quake="-71,42,<b>")
    assert "This link cannot be opened" in text(page)
    assert "&lt;b&gt;" in text(page)
    assert "<b>" in str(page.query_params["quake"])


def test_a_folder_with_no_classes_asks_for_one(monkeypatch):
    monkeypatch.setenv("QUAKEREACH_NETWORKS", str(CASES / "seven-link"))
    page = open_page()
    assert "about 21 in 100" in text(page)
    widget(page.selectbox, "scenario").set_value("what_if").run()
    assert "has no fragility class" in text(page)
    widget(page.selectbox, "fragility").set_value("HWB5").run()
    assert "In a magnitude 7 earthquake" in text(page)


def test_a_new_question_abandons_the_last(monkeypatch):
    page = open_page(network="ema", quake="-71.5,42.3,6")
    abandoned = []
    monkeypatch.setattr(job.Job, "abandon", lambda self: abandoned.append(self))
    first = page.session_state["job"][1]
    widget(page.checkbox, "links").uncheck().run()
    assert abandoned == []
    widget(page.slider, "magnitude").set_value(5.5).run()
    assert abandoned == [first]


def test_a_solver_that_crashes_ends_the_wait(monkeypatch):
    def crash(*_, **__):
        raise MemoryError

    monkeypatch.setattr(job, "solve", crash)
    assert "The solver failed: MemoryError" in text(open_page())
