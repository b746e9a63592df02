"""A lot is the parts of one material and thickness, with the stock that can serve them."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from typing import NamedTuple

from gpunest.errors import InputError, InputWarning
from gpunest.model import Part, Sheet, Strip
from gpunest.model.material import Material, distinct, listed


class Lot(NamedTuple):
    material: Material
    parts: list[Part]
    sheets: list[Sheet]
    rolls: list[Strip]


def by_material(parts: Sequence[Part]) -> dict[Material, list[Part]]:
    """A part that states less than the others joins the one material that it can be."""
    groups = {one: list[Part]() for one in distinct(Material.of(part) for part in parts if part.quantity)}
    group_of: dict[Material, Material] = {}
    for part in parts:
        own = Material.of(part)
        if own not in group_of and part.quantity:
            group_of[own] = _group(part, list(groups))
        groups[group_of.get(own) or next(iter(groups))].append(part)
    return groups


def _group(part: Part, groups: list[Material]) -> Material:
    own = Material.of(part)
    if same := [group for group in groups if group.key == own.key]:
        return same[0]
    first, *others = [group for group in groups if own.may_be(group)]
    lacks = f"{part.label} states no {'thickness' if own.name else 'material'}"
    if others:
        raise InputError(f"{lacks}, and the order has several: {listed([first, *others])}")
    warnings.warn(f"{lacks}, so it is cut from {first.label}, like the others", InputWarning, stacklevel=2)
    return first


def stock_for(material: Material, stocked: Iterable[Material]) -> list[Material]:
    """Those of the stock's materials that serve. Stock that states none serves any."""
    known = list(dict.fromkeys(stocked))
    serving = [one for one in known if material.may_be(one)]
    if not serving:
        hint = f"; the nearest is {_nearest(material, known).label}" if known else ""
        raise InputError(f"there is no stock of {material.label or 'any material'}{hint}")
    if same := [one for one in serving if one.key == material.key]:
        serving = [one for one in serving if one in same or _is_vaguer(one, material)]
    if len(choices := distinct(serving)) > 1 and not all(_is_vaguer(one, material) for one in choices):
        lacks = (
            f"the parts of {material.name} state no thickness"
            if material.name
            else "the parts state no material"
        )
        raise InputError(f"{lacks}, and the stock has several: {listed(choices)}")
    return serving


def _is_vaguer(one: Material, other: Material) -> bool:
    return all(ours is None or theirs is not None for ours, theirs in zip(one, other))


def _nearest(material: Material, known: list[Material]) -> Material:
    def distance(other: Material) -> tuple[float, float]:
        likeness = SequenceMatcher(
            None, (material.key.name or "")[:200], (other.key.name or "")[:200]
        ).ratio()
        return -likeness, abs((material.thickness or 0) - (other.thickness or 0))

    return min(known, key=distance)


def lots(parts: Sequence[Part], stock: Sequence[Sheet | Strip]) -> list[Lot]:
    found = []
    for material, own in by_material(parts).items():
        serving = stock_for(material, map(Material.of, stock))
        found.append(lot_of(material, own, [one for one in stock if Material.of(one) in serving]))
    return found


def lot_of(material: Material, parts: list[Part], stock: Sequence[Sheet | Strip]) -> Lot:
    sheets = [one for one in stock if isinstance(one, Sheet)]
    return Lot(material, parts, _priced_alike(sheets), [one for one in stock if isinstance(one, Strip)])


def _priced_alike(sheets: list[Sheet]) -> list[Sheet]:
    """A price cannot be weighed against an area."""
    unpriced = [sheet for sheet in sheets if sheet.cost is None]
    if len(unpriced) in (0, len(sheets)):
        return sheets
    warnings.warn(
        f"{unpriced[0].label} has no price, so the prices beside it are not used either; give it one, which may be 0",
        InputWarning,
        stacklevel=2,
    )
    return [replace(sheet, cost=None) for sheet in sheets]
