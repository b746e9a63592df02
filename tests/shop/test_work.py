"""From an order to the rack, and back."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from shapely import box

import gpunest
from gpunest import InputError, InputWarning, Shop, Strip, Zone, solve
from gpunest.shop import rack
from tests.shop.conftest import figures, plate, steel

CASES = Path(__file__).parents[1] / "orders/cases"


def counts(shop):
    return figures(shop, "parts", "name", "wanted", "planned", "made")


def stock(shop):
    return figures(shop, "stock", "name", "quantity", "reserved")


def test_a_plan_reserves_stock_and_a_booking_uses_it_up(shop):
    assert (counts(shop), stock(shop)) == ([("Lid", 6, 6, 0)], [("S", 3, 2)])
    assert shop.cut(2, scrap={"lid": 1}) == ["R2-1"]
    assert (counts(shop), stock(shop)) == ([("Lid", 6, 4, 1)], [("S", 2, 1), ("R2-1", 1, 0)])
    assert figures(shop, "stock", "area", "price", "material")[1] == (
        pytest.approx(5e5),
        pytest.approx(40),
        "Steel",
    )
    shop.lock(1)
    assert shop.plan(iterations=5) == [3]
    assert figures(shop, "sheets", "state", "stock", "parts") == [
        ("locked", "S", 4),
        ("cut", "S", 2),
        ("planned", "R2-1", 1),
    ]


def test_a_rush_order_leaves_a_locked_sheet_as_it_is(shop, tmp_path):
    shop.lock(2)
    gpunest.save_all(shop.results(2), tmp_path / "before.json")
    shop.add_order([plate("Rush", 1, (400, 400), due="2027-01-04")])
    shop.edit_part("Lid", name="Cover")
    assert shop.plan(iterations=20, spacing=0, margin=0, kerf=0, seed=1) == [3, 4]
    gpunest.save_all(shop.results(2), tmp_path / "after.json")
    assert (tmp_path / "before.json").read_bytes() == (tmp_path / "after.json").read_bytes()
    assert "Rush" in [placed.part.name for placed in shop.results(3)[0].placements]
    (whole,) = shop.results()
    assert (whole.numbers, len(whole.placements), gpunest.verify(whole)) == ((2, 3, 4), 7, [])
    with pytest.raises(InputError, match="no sheet 1: it was only planned, and a later plan"):
        shop.cut(1)


def test_a_booking_can_be_undone(shop):
    shop.lock(1, 2)
    before = shop.status()
    shop.cut(2, scrap={"Lid": 2})
    shop.plan(iterations=5)
    shop.lock(3)
    with pytest.raises(InputError, match="R2-1 is the stock of the sheet 3; unlock"):
        shop.undo(2)
    shop.unlock(3)
    assert shop.undo(2) == [3]
    assert shop.status() == before


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda shop: shop.cut(1, scrap={"Lid": 5}), "5 of Lid cannot be scrapped, since it has only 4"),
        (lambda shop: shop.cut(1, scrap={"Lidd": 1}), "is it Lid"),
        (lambda shop: shop.cut(2, 2), "cut already"),
        (lambda shop: shop.lock(2, 9), "there is no sheet 9"),
        (lambda shop: shop.undo(1), "is not cut"),
        (lambda shop: shop.remove_order("week"), "on the locked sheet 1"),
        (lambda shop: shop.edit_part("Lid", quantity=3), "on the locked sheet 1"),
        (lambda shop: shop.edit_part("Lid", material="Oak"), "on the locked sheet 1"),
        (lambda shop: shop.edit_part("Lid", colour="red"), "no colour to change"),
        (lambda shop: shop.remove_stock("S"), "reserved for the locked sheet 1"),
        (lambda shop: shop.edit_stock("S", quantity=0), "reserved for the locked sheet 1"),
        (lambda shop: shop.edit_stock("S", length=900), "reserved for the locked sheet 1"),
        (lambda shop: shop.plan(spacing=-1), "at least 0"),
    ],
)
def test_what_is_refused_changes_nothing(shop, change, cause):
    shop.lock(1)
    before = shop.status()
    with pytest.raises(InputError, match=cause):
        change(shop)
    assert shop.status() == before


def test_corrections_end_only_the_plans_that_they_touch(shop):
    assert shop.edit_part("Lid", quantity=7) == shop.edit_stock("S", quantity=2) == []
    assert shop.edit_stock("S", length=1500) == [1, 2]
    assert shop.plan(iterations=5) == [3, 4]
    shop.cut(3)
    assert shop.remove_order("week") == [4]
    assert (counts(shop), figures(shop, "sheets", "number", "state")) == ([], [(3, "cut")])
    assert shop.remove_stock("S") == [] and "S" not in [name for name, *_ in stock(shop)]


def test_rules_hold_for_later_plans(shop):
    shop.edit_stock("S", quantity=None)
    assert len(shop.plan(iterations=5, spacing=1, remnant=None)) == len(shop.plan(iterations=5)) == 6
    assert shop.results()[0].remnants == ()


def test_missing_stock_is_named_and_short_stock_leaves_parts_waiting(shop):
    shop.add_order([plate("Tray", 9, material="Steal")])
    with pytest.raises(InputError, match="no stock of Steal 3 mm; the nearest is Steel 3 mm"):
        shop.plan(iterations=5)
    shop.edit_part("Tray", material="steel")
    shop.plan(iterations=5)
    assert sum(planned for _, _, planned, _ in counts(shop)) == 12
    shop.add_stock(steel("S", 1))
    assert stock(shop) == [("S", 4, 3)]


def test_a_part_that_fits_nothing_waits_alone(shop):
    shop.add_order([plate("Beam", 1, (3000, 100))])
    with pytest.warns(InputWarning, match=r"\(Beam\) fits on no sheet"):
        shop.plan(iterations=5)
    assert counts(shop) == [("Lid", 6, 6, 0), ("Beam", 1, 0, 0)]


def test_an_order_that_is_added_twice_is_pointed_out(shop):
    with pytest.warns(InputWarning, match="the same as the order 1"):
        shop.add_order([plate("Lid", 6)])
    with pytest.raises(InputError, match="give its id, as status shows it: 1, 2"):
        shop.remove_part("Lid")
    assert shop.remove_part("2") == []


def test_a_roll_is_cut_to_length(tmp_path):
    shop = Shop(tmp_path / "shop.db")
    shop.add_stock(Strip(1000, material="Steel", name="Coil"))
    shop.add_order([plate("Lid", 4)])
    assert shop.cut(*shop.plan(iterations=5)) == []
    assert (shop.results(1)[0].length, counts(shop), stock(shop)) == (
        1000,
        [("Lid", 4, 0, 4)],
        [("Coil", None, 0)],
    )


def test_the_rack_goes_out_and_comes_back_whole(shop, tmp_path):
    scratched = replace(steel("=L'; DROP TABLE stock", 1), shape=box(0, 0, 900, 900) - box(0, 0, 300, 300))
    shop.add_stock(
        [
            replace(scratched, zones=[Zone(box(400, 400, 410, 450))]),
            Strip(1400, name="Felt", metre_price=6.125),
        ]
    )
    shop.add_stock(steel("Thin", None, (1.125, 24.5), thickness=3.175, density=7.85, cost=None))
    shop.save_rack(tmp_path / "rack.csv")
    other = Shop(tmp_path / "other.db")
    other.add_stock(tmp_path / "rack.csv")
    names = "name", "material", "thickness", "length", "width", "area", "price", "quantity"
    assert figures(other, "stock", *names) == figures(shop, "stock", *names)
    assert gpunest.read_stock(tmp_path / "rack.csv")[1].zones[0].shape.area == 500


def test_a_plan_looks_only_at_remnants_that_could_serve(tmp_path, monkeypatch):
    shop, sizes = Shop(tmp_path / "shop.db"), np.random.default_rng(0).integers(100, 900, (500, 2)).tolist()
    shop.add_stock(
        [steel(f"R{k}", 1, size, material=("Steel", "Oak")[k % 2]) for k, size in enumerate(sizes)]
    )
    shop.add_stock(steel("Long", 1, (2000, 60), cost=9999))
    shop.add_order([plate("Lid", 5), plate("Rail", 1, (1900, 50))])
    read, loaded = [], rack.loaded
    monkeypatch.setattr(rack, "loaded", lambda *given: read.append(loaded(*given)) or read[-1])
    shop.plan(iterations=20)
    assert counts(shop) == [("Lid", 5, 5, 0), ("Rail", 1, 1, 0)]
    assert len(read) < 30 and {sheet.material for sheet in read} == {"Steel"}
    assert all(min(sheet.shape.bounds[2:]) >= 500 for sheet in read if sheet.name != "Long")


@pytest.mark.parametrize(
    "meanwhile",
    [lambda shop: shop.cut(1), lambda shop: shop.lock(2), lambda shop: shop.edit_stock("S", length=1500)],
)
def test_a_plan_begins_again_if_another_command_takes_what_it_uses(shop, monkeypatch, meanwhile):
    nest, pending = solve.nest, [meanwhile]

    def disturbed(*given, **options):
        while pending:
            pending.pop()(shop)
        return nest(*given, **options)

    monkeypatch.setattr(solve, "nest", disturbed)
    with pytest.warns(InputWarning, match="begins again"):
        shop.plan(iterations=5)
    ((_, wanted, planned, made),) = counts(shop)
    assert planned + made == wanted


def test_a_week_on_the_command_line(cli):
    def run(*words):
        status, out, err = cli("shop", *words, "--shop", "my shop.db")
        assert status == 0, err
        return out

    assert json.loads(run("status", "--json"))["parts"] == [] and not Path("my shop.db").exists()
    assert "no such shop file" in cli("shop", "lock", 1)[2] and not Path("shop.db").exists()
    run("stock", CASES / "rack.csv")
    run("order", CASES / "week.xlsx")
    run("plan", "--iterations", 30, "--spacing", "0.2in", "--kerf", 1, "--seed", 1)
    status = json.loads(run("status", "--json"))
    assert sum(sheet["parts"] for sheet in status["sheets"]) == 292 and status["rules"]["spacing"] == 5.08
    run("export", "-o", "cut-{sheet}.dxf", "-o", "all.pdf", "--quote", "q.xlsx", "--stickers", "l.pdf")
    assert {path.name for path in Path().glob("*.dxf")} == {
        f"cut-{one['number']}.dxf" for one in status["sheets"]
    }
    assert "put {sheet} in its name" in cli("shop", "export", "-o", "all.dxf", "--shop", "my shop.db")[2]
    last = status["sheets"][-1]["number"]
    run("export", last, "-o", "last.json")
    assert cli("verify", "last.json")[0] == 0
    name = gpunest.read_solution("last.json").placements[0].part.name
    assert f"R{last}-1 is in the rack" in run("cut", last, "--scrap", f"{name}:1")
    run("edit", "stock", "R17", "price=12,50", "thickness=1/8in")
    assert "3.175 mm" in run("status")
    run("rack", "-o", "rack.csv")
    assert f"R{last}-1" in [sheet.name for sheet in gpunest.read_stock("rack.csv")]
