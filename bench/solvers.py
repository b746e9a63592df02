"""One run of one solver, in a process of its own: solvers.py SOLVER JOB SECONDS CORES SEED OUT.json

OUT.json is a solution file. Its "bench" entry has the wall time, the peak memory and the density over time.
"""

import json
import resource
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path


def run_gpunest(method, path, seconds, cores, seed, out):
    from gpunest import nest, read

    started, trace = time.monotonic(), []
    problem = read(path)
    if not problem.strip and _is_overfull(json.loads(path.read_text())):
        problem = replace(problem, objective="fill")
    result = nest(
        problem,
        time=seconds - (time.monotonic() - started),
        workers=cores,
        seed=seed,
        method=method,
        callback=lambda best: trace.append((time.monotonic() - started, best.density)),
    )
    result.save(out)
    return json.loads(out.read_text()), trace, time.monotonic() - started


def _is_overfull(job):
    """A job with a single sheet in stock is a filling job."""
    return [sheet.get("stock") for sheet in job["bins"]] == [1]


def _placed(item_id, rotation, translation, mirror=False):
    return {
        "item_id": item_id,
        "transformation": {"rotation": rotation, "translation": translation, "mirror": mirror},
    }


def run_spyrrow(path, seconds, cores, seed):
    import spyrrow

    started, job = time.monotonic(), json.loads(path.read_text())
    items = [
        spyrrow.Item(
            str(item["id"]),
            list(map(tuple, item["shape"]["data"])),
            item["demand"],
            item.get("allowed_orientations"),
        )
        for item in job["items"]
    ]
    instance = spyrrow.StripPackingInstance(job["name"], job["strip_height"], items)
    config = spyrrow.StripPackingConfig(
        early_termination=False, total_computation_time=round(seconds), num_workers=cores, seed=seed
    )
    queue, trace, finished = spyrrow.ProgressQueue(), [], threading.Event()
    feasible = (spyrrow.ReportType.ExplFeas, spyrrow.ReportType.CmprFeas, spyrrow.ReportType.Final)

    def watch():
        while not finished.wait(0.1):
            trace.extend(
                (time.monotonic() - started, found.density)
                for kind, found in queue.drain()
                if kind in feasible
            )

    threading.Thread(target=watch, daemon=True).start()
    found = instance.solve(config, progress=queue)
    finished.set()
    layout = {
        "placed_items": [
            _placed(int(item.id), item.rotation, item.translation) for item in found.placed_items
        ]
    }
    solution = {"strip_width": found.width, "density": found.density, "layout": layout}
    return {**job, "solution": solution}, trace, time.monotonic() - started


def run_packingsolver(path, seconds, cores, seed):
    """Rectangular sheets of one type. It takes neither a seed nor a number of threads."""
    import packingsolver.irregular as solver
    import shapely

    started, job = time.monotonic(), json.loads(path.read_text())
    (sheet,), builder = job["bins"], solver.InstanceBuilder()
    size = sheet["shape"]["data"]
    builder.set_objective(
        solver.Objective.Knapsack if _is_overfull(job) else solver.Objective.BinPackingWithLeftovers
    )
    builder.add_bin_type(solver.build_rectangle(0, size["width"], 0, size["height"]), copies=sheet["stock"])
    shapes = [shapely.orient_polygons(shapely.Polygon(item["shape"]["data"])) for item in job["items"]]
    for item, shape in zip(job["items"], shapes):
        turns = [(angle, angle, False) for angle in item["allowed_orientations"] if angle % 90 == 0]
        builder.add_item_type(
            solver.build_shape(shape.exterior.coords[:-1]), copies=item["demand"], allowed_rotations=turns
        )
    parameters = solver.OptimizeParameters()
    parameters.time_limit, parameters.verbosity_level = seconds, 0
    found = solver.optimize(builder.build(), parameters).solution
    layouts, area = [], 0.0
    for used in map(found.bin, range(found.number_of_different_bins())):
        moves = [
            _placed(job["items"][p.item_type_id]["id"], p.angle, [p.bl_corner.x, p.bl_corner.y], p.mirror)
            for p in used.items
        ]
        layouts += [{"container_id": sheet["id"], "placed_items": moves}] * used.copies
        area += used.copies * sum(shapes[p.item_type_id].area for p in used.items)
    density = area / (max(1, len(layouts)) * size["width"] * size["height"])
    return {**job, "solution": {"density": density, "layouts": layouts}}, [], time.monotonic() - started


PEERS = {"spyrrow": run_spyrrow, "packingsolver": run_packingsolver}


def main():
    solver, path, seconds, cores, seed, out = sys.argv[1:]
    arguments, out = (Path(path), float(seconds), int(cores), int(seed)), Path(out)
    solution, trace, wall = (
        PEERS[solver](*arguments) if solver in PEERS else run_gpunest(solver, *arguments, out)
    )
    usage = resource.getrusage(resource.RUSAGE_SELF)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    solution["bench"] = {
        "seconds": wall,
        "cpu_seconds": usage.ru_utime + usage.ru_stime,
        "megabytes": megabytes,
        "trace": trace,
    }
    out.write_text(json.dumps(solution))


if __name__ == "__main__":
    main()
