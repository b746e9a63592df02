"""Ways to change a draft before it is separated again. All of them leave its parts inside their rooms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpunest.search.overlap.forms import Draft, Forms

FIT = 1e-3  # Cells, as in the kernel.


class Disturber:
    def __init__(self, forms: Forms, random: np.random.Generator) -> None:
        self._forms, self._random = forms, random

    def shortened(self, draft: Draft, length: float) -> Draft | None:
        """Cut the last room at a random place, and push what lies beyond the cut inward."""
        poses = draft.poses.copy()
        beyond = (poses["room"] == len(draft.stocks) - 1) & (
            poses["x"] > self._random.random() * draft.length
        )
        poses["x"][beyond] -= draft.length - length
        return self.contained(Draft(poses, draft.stocks, length))

    def without_last_sheet(self, draft: Draft) -> Draft | None:
        """Scatter its parts over the other sheets, of which the emptiest becomes the last."""
        poses, count = draft.poses.copy(), len(draft.stocks) - 1
        areas = self._forms.job.areas[self._forms.kind[poses["form"]]]
        used = np.bincount(poses["room"], areas, count + 1)[:count] / [
            self._forms.job.stocks[s].area for s in draft.stocks[:count]
        ]
        order = np.argsort(-used, kind="stable")
        homeless = poses["room"] == count
        poses["room"] = np.append(order.argsort(), 0)[poses["room"]]
        whole = self.at_full_length(Draft(poses, tuple(draft.stocks[sheet] for sheet in order), 0))
        self._scatter(poses, np.flatnonzero(homeless), self._forms.rooms(whole))
        return self.contained(whole)

    def restocked(self, draft: Draft, sheet: int, stock: int) -> Draft | None:
        """Put one sheet's parts on a sheet of another type, which becomes the last."""
        old, new = self._forms.job.stocks[draft.stocks[sheet]], self._forms.job.stocks[stock]
        poses = draft.poses.copy()
        mine = poses["room"] == sheet
        poses["x"][mine] *= min(
            1, new.width / (draft.length * self._forms.cell if sheet == len(draft.stocks) - 1 else old.width)
        )
        poses["y"][mine] *= min(1, new.height / old.height)
        poses["room"] = np.where(mine, len(draft.stocks) - 1, poses["room"] - (poses["room"] > sheet))
        stocks = (*draft.stocks[:sheet], *draft.stocks[sheet + 1 :], stock)
        return self.contained(self.at_full_length(Draft(poses, stocks, 0)))

    def exchanged(self, draft: Draft, added: Sequence[int], removed: np.ndarray) -> Draft | None:
        whole = self.at_full_length(draft)
        poses = self.with_exchange(draft.poses, added, removed, self._forms.rooms(whole))
        return self.contained(whole._replace(poses=poses))

    def with_exchange(
        self, poses: np.ndarray, added: Any, removed: np.ndarray, rooms: np.ndarray
    ) -> np.ndarray:
        """With a copy of each of some kinds, where the removed parts were or else anywhere. It may stick out."""
        new = np.zeros(len(added), poses.dtype)
        new["form"] = self._forms.first[added] + self._random.integers(self._forms.counts[added])
        self._scatter(new, np.arange(len(new)), rooms)
        for name in ("x", "y", "room"):
            new[name][: len(removed)] = poses[name][removed[: len(new)]]
        return np.concatenate([np.delete(poses, removed), new])

    def at_full_length(self, draft: Draft) -> Draft:
        return draft._replace(length=self._forms.job.stocks[draft.stocks[-1]].width / self._forms.cell)

    def _scatter(self, poses: np.ndarray, rows: np.ndarray, rooms: np.ndarray) -> None:
        room = self._random.integers(len(rooms), size=len(rows))
        x, y = (rooms[room] * self._random.random((len(rows), 2))).T
        poses["room"][rows], poses["x"][rows], poses["y"][rows] = room, x, y

    def swapped(self, draft: Draft, rooms: np.ndarray | None = None) -> Draft:
        """Exchange two large parts of different kinds."""
        poses = draft.poses.copy()
        kinds = self._forms.kind[poses["form"]]
        picks = self._random.integers(len(poses), size=(16, 3))
        picks = picks[np.arange(16), self._forms.job.sizes[kinds[picks]].argmax(axis=1)]
        pair = [picks[0], picks[(kinds[picks] != kinds[picks[0]]).argmax() or 1]]
        for name in ("x", "y", "room"):
            poses[name][pair] = poses[name][pair[::-1]]
        return self.contained(draft._replace(poses=poses), rooms) or draft

    def contained(self, draft: Draft, rooms: np.ndarray | None = None) -> Draft | None:
        """Turn or move the parts that are too large for their rooms, and push all inside. In place."""
        forms, poses = self._forms, draft.poses
        rooms = forms.rooms(draft) if rooms is None else rooms
        box = forms.boxes(poses)
        too_large = (box[:, 2:] - box[:, :2] > rooms[poses["room"]] + FIT).any(axis=1)
        for part in np.flatnonzero(too_large):
            options = forms.of_kind(forms.kind[poses["form"][part]])
            form, room = np.nonzero((forms.extent[options, None] <= rooms + FIT).all(axis=2))
            if not len(form):
                return None
            staying = np.flatnonzero(room == poses["room"][part])
            choice = self._random.choice(staying if len(staying) else len(form))
            poses["form"][part], poses["room"][part] = options[form[choice]], room[choice]
            poses["tilt"][part], box[part] = 0, forms.box[poses["form"][part]]
        room = rooms[poses["room"]]
        for axis, name in enumerate("xy"):
            poses[name] = np.maximum(np.minimum(poses[name], room[:, axis] - box[:, 2 + axis]), -box[:, axis])
        return draft
