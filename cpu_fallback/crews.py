"""Teams that take their own tasks, as in crews.h, leaders.h and tasks.h."""

from typing import Any

import numpy as np

from cpu_fallback.fields import F
from cpu_fallback.mover import (
    FREE,
    FRESH,
    RUNNING,
    SEPARATED,
    STUCK,
    UNFIT,
    Random,
    random_bits,
    random_fraction,
)

AT_END, NO_STANDING, SWAP_TRIES = 2, 2_000_000_000, 16


class CrewView(Random):
    def __init__(self, job: Any, index: int, stream: int) -> None:
        self.job, self.tactics, self.index = job, job.tactics[0], index
        self.posting, self.crew = job.postings[index], job.crews[index]
        rooms, self.bodies = int(self.posting["room_count"]), int(self.posting["part_count"])
        self.posted_rooms, self.rooms = job.posted_rooms[index, :rooms], job.crew_rooms[index, :rooms]
        self.best = job.crew_poses[index, : self.bodies]
        self.teams = int(self.posting["first_team"]) + np.arange(self.posting["team_count"])
        self._seed, self._draws = (
            random_bits(random_bits(job.seed, stream % 2**32), int(self.crew["all_legs"])),
            -1,
        )

    def draw(self) -> int:
        self._draws += 1
        return random_bits(self._seed, self._draws)

    def is_at_target(self, members: Any) -> Any:
        return (members["lineage"] == self.crew["lineage"]) & (members["target"] == self.crew["target"])


class Leader(CrewView):
    def take_standings(self) -> int | None:
        attempts = self.job.attempts[self.teams]
        counts = self.is_at_target(self.job.members[self.teams]) & (attempts["status"] != UNFIT)
        counts &= bool(self.crew["has_target"])
        losses = np.minimum(attempts["least_loss"], NO_STANDING)
        self.job.members["standing"][self.teams] = np.where(counts, losses, NO_STANDING)
        return next(iter(self.teams[counts & (attempts["status"] == SEPARATED)]), None)

    def take_success(self, winner: int) -> None:
        self.best[:] = self.job.best_poses[winner, : self.bodies]
        self.rooms["best"] = self.rooms["target"]
        self.crew["is_separated"] = self.crew["is_own"] = 1
        if self.crew["legs"] < self.tactics["quick_legs"]:
            self.crew["step"] *= self.tactics["step_growth"]

    def posting_lead(self) -> Any:
        return (self.rooms["best"] - self.posted_rooms["width"]).cumsum(dtype=F)[-1]

    def is_posting_shorter(self) -> bool:
        return bool(
            self.posting["is_separated"] and (self.posting_lead() > 0 or not self.crew["is_separated"])
        )

    def take_posting(self) -> None:
        self.best[:] = self.job.posted_poses[self.index, : self.bodies]
        self.rooms["best"] = self.posted_rooms["width"]
        self.job.members["standing"][self.teams] = NO_STANDING
        self.crew["lineage"], self.crew["is_separated"] = (
            self.posting["lineage"],
            self.posting["is_separated"],
        )
        self.crew["is_own"] = 0

    def slack(self) -> np.ndarray:
        return np.maximum(self.rooms["best"] - self.posted_rooms["least_width"], F(0))

    def room_to_shrink(self) -> int | None:
        slack, chosen = self.slack(), None
        for room, so_far in enumerate(slack.cumsum(dtype=F)):
            if self.fraction() * so_far < slack[room]:
                chosen = room
        return chosen

    def set_target(self, follow_rate: Any) -> None:
        crew, rooms = self.crew, self.rooms
        chosen = self.room_to_shrink() if crew["is_separated"] else None
        crew["step"] = max(min(crew["step"], self.posting["most_step"]), self.posting["least_step"])
        rooms["target"] = rooms["best"]
        if chosen is not None:
            rooms["target"][chosen] = max(
                rooms["best"][chosen] - crew["step"], self.posted_rooms["least_width"][chosen]
            )
        crew["has_target"] = chosen is not None or not crew["is_separated"]
        crew["target"] += 1
        crew["legs"], crew["follow_rate"] = 0, follow_rate

    def lead_race(self, is_new: bool, has_won: bool) -> None:
        crew, posting, tactics = self.crew, self.posting, self.tactics
        crew["follow_rate"] = tactics["fresh_rate"]
        has_other_target = crew["step"] > posting["least_step"] or posting["room_count"] > 1
        if is_new or self.is_posting_shorter():
            self.take_posting()
            self.set_target(1)
        elif has_won:
            self.set_target(tactics["follow_rate"])
        elif crew["is_separated"] and crew["legs"] >= tactics["stall_legs"] and has_other_target:
            crew["step"] *= tactics["step_decay"]
            self.set_target(tactics["fresh_rate"])

    def lead(self) -> None:
        crew = self.crew
        is_new = crew["lineage"] != self.posting["lineage"]
        winner = None if is_new else self.take_standings()
        self.rooms["former"] = self.rooms["target"]
        if winner is not None:
            self.take_success(winner)
        if is_new:
            crew["step"] = self.posting["most_step"]
        crew["legs"] += 1
        crew["all_legs"] += 1
        self.lead_race(is_new, winner is not None)

    def report(self) -> None:
        self.job.reported_crews[self.index] = self.crew
        self.job.reported_rooms[self.index, : len(self.rooms)] = self.rooms
        self.job.reported_poses[self.index, : self.bodies] = self.best


class TaskTaker(CrewView):
    def __init__(self, team: int, job: Any) -> None:
        super().__init__(job, int(job.crew_of_team[team]), team)
        self.team, self.member, self.poses = team, job.members[team], job.poses[team, : self.bodies]
        self.standings = job.members["standing"]

    def best_among(self, count: int) -> int:
        drawn = [self.teams[self.below(len(self.teams))] for _ in range(count)]
        return min(drawn, key=lambda team: self.standings[team])

    def goes_on(self) -> bool:
        if not self.is_at_target(self.member) or self.job.attempts["status"][self.team] != RUNNING:
            return False
        rivals = [self.standings[self.best_among(1)] for _ in range(self.tactics["rivals"])]
        leads_one = any(self.member["standing"] <= rival for rival in rivals)
        return leads_one or self.member["legs"] < self.tactics["grace_legs"]

    def copy_to_target(self, source: np.ndarray, widths: np.ndarray, seed: int) -> None:
        poses = self.poses
        shares = np.array([random_fraction(random_bits(seed, room)) for room in range(len(widths))])
        cuts = shares * widths
        poses[:] = source[: self.bodies]
        moves = np.where(poses["pin"] == FREE, poses["x"] > cuts[poses["room"]], poses["pin"] == AT_END)
        poses["x"][moves] += (self.rooms["target"] - widths)[poses["room"][moves]]

    def large_part(self) -> int:
        drawn = [self.below(self.posting["free_count"]) for _ in range(3)]
        return max(drawn, key=lambda part: self.job.sizes[self.poses["orientation"][part]])

    def swap_large_parts(self) -> None:
        first, second = self.large_part(), self.large_part()
        kinds = self.job.kinds[self.poses["orientation"][: self.posting["free_count"]]]
        for _ in range(SWAP_TRIES):
            if kinds[second] != kinds[first]:
                break
            second = self.large_part()
        for name in ("x", "y", "room"):
            self.poses[name][[first, second]] = self.poses[name][[second, first]]

    def choose_layout(self) -> None:
        job, crew, posting, tactics = self.job, self.crew, self.posting, self.tactics
        source = self.best_among(tactics["tournament"])
        if self.fraction() < crew["follow_rate"] or self.standings[source] == NO_STANDING:
            self.copy_to_target(self.best, self.rooms["best"], self.draw())
        else:
            self.copy_to_target(job.best_poses[source], self.rooms["former"], self.draw())
            is_hard = crew["legs"] > 0 and (crew["step"] <= posting["least_step"] or not crew["is_separated"])
            if is_hard and posting["free_count"] > 1 and self.fraction() < tactics["swap_rate"]:
                self.swap_large_parts()

    def start_again(self) -> None:
        job, crew, tactics = self.job, self.crew, self.tactics
        self.choose_layout()
        rooms = job.rooms[self.team, : len(self.rooms)]
        rooms["width"], rooms["height"] = self.rooms["target"], self.posted_rooms["height"]
        attempt = np.zeros((), job.attempts.dtype)
        attempt["status"], attempt["seed"] = FRESH, self.draw()
        attempt["part_count"], attempt["room_count"] = self.bodies, len(rooms)
        attempt["patience"] = tactics["patience"]
        job.attempts[self.team] = attempt
        self.member["lineage"], self.member["target"], self.member["legs"] = (
            crew["lineage"],
            crew["target"],
            1,
        )

    def take_task(self) -> None:
        if not self.crew["has_target"]:
            self.job.attempts["status"][self.team] = STUCK
        elif self.goes_on():
            self.member["legs"] += 1
        else:
            self.start_again()


def lead_crews(team: int, job: Any) -> None:
    if job.postings["team_count"][team]:
        leader = Leader(job, team, -1 - team)
        leader.lead()
        leader.report()


def take_tasks(team: int, job: Any) -> None:
    TaskTaker(team, job).take_task()
