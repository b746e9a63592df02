import pytest
from shapely import box

from gpunest import Part, Sheet, Shop


def plate(name, quantity, size=(500, 500), **details):
    return Part(
        box(0, 0, *size), quantity, (0,), name=name, **{"material": "Steel", "thickness": 3} | details
    )


def steel(name, count, size=(1000, 1000), **details):
    return Sheet.rectangle(
        *size, name=name, count=count, **{"material": "Steel", "thickness": 3, "cost": 80} | details
    )


def figures(shop, kind, *names):
    return [tuple(entry[name] for name in names) for entry in shop.status()[kind]]


@pytest.fixture
def shop(tmp_path):
    """Sheet 1 is full, and half of sheet 2 is left."""
    shop = Shop(tmp_path / "shop.db")
    shop.add_stock(steel("S", 3))
    shop.add_order([plate("Lid", 6)], name="week")
    assert shop.plan(iterations=5, seed=1) == [1, 2]
    return shop
