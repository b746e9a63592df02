"""Ways to change a draft before it is separated again. All of them leave its parts inside their rooms."""

import numpy as np

from gpunest.search.forms import Draft, Forms

FIT = 1e-3  # Cells, as in the kernel.


class Disturber:
    def __init__(self, forms: Forms, random: np.random.Generator) -> None:
        self._forms, self._random = forms, random

    def shortened(self, draft: Draft, length: float) -> Draft | None:
        """Cut the last room at a random place, and push what lies beyond the cut inward."""
        poses = draft.poses.copy()
        beyond = (poses["room"] == len(draft.stocks) - 1) & (poses["x"] > self._random.random() * draft.length)
        poses["x"][beyond] -= draft.length - length
        return self.contained(Draft(poses, draft.stocks, length))

    def swapped(self, draft: Draft) -> Draft | None:
        """Exchange two large parts of different kinds."""
        poses = draft.poses.copy()
        kinds = self._forms.kind[poses["form"]]
        picks = self._random.integers(len(poses), size=(16, 3))
        picks = picks[np.arange(16), self._forms.job.sizes[kinds[picks]].argmax(axis=1)]
        pair = [picks[0], picks[(kinds[picks] != kinds[picks[0]]).argmax() or 1]]
        for name in ("x", "y", "room"):
            poses[name][pair] = poses[name][pair[::-1]]
        return self.contained(draft._replace(poses=poses)) or draft

    def contained(self, draft: Draft) -> Draft | None:
        """Turn or move the parts that are too large for their rooms, and push all inside. In place."""
        forms, poses, rooms = self._forms, draft.poses, self._forms.rooms(draft)
        for part in np.flatnonzero((forms.extent[poses["form"]] > rooms[poses["room"]] + FIT).any(axis=1)):
            options = forms.of_kind(forms.kind[poses["form"][part]])
            form, room = np.nonzero((forms.extent[options, None] <= rooms + FIT).all(axis=2))
            if not len(form):
                return None
            staying = np.flatnonzero(room == poses["room"][part])
            choice = self._random.choice(staying if len(staying) else len(form))
            poses["form"][part], poses["room"][part] = options[form[choice]], room[choice]
        box, room = forms.box[poses["form"]], rooms[poses["room"]]
        for axis, name in enumerate("xy"):
            poses[name] = np.maximum(np.minimum(poses[name], room[:, axis] - box[:, 2 + axis]), -box[:, axis])
        return draft
