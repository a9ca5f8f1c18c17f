"""Seeded nailed walls, and the checks that the tests sample and the benchmarks sweep."""

import math
from dataclasses import replace
from functools import cache, partial

import numpy as np

from analysis.nail.facing import Facing
from analysis.nail.lock_off import lock_off_rows
from analysis.nail.single import Nail, NailGround
from analysis.nail.stability import critical_surface
from analysis.nail.staged.mesh import ModelOptions
from analysis.nail.staged.solution import solve_stages
from analysis.nail.surfaces import Arcs, Surfaces
from analysis.nail.wall import NailRow, Wall, WallLayer


def random_wall(seed, *, level_and_dry=False, most_lifts=8):
    """A wall in sand, silt or clay, in up to three layers, and the depths of its stages."""
    random = np.random.default_rng(seed)
    lift, lifts = random.uniform(1.0, 1.8), int(random.integers(2, most_lifts + 1))
    height, measured = lift * lifts, random.random() < 0.5

    def layer():
        friction, cohesion = [
            (random.uniform(30, 42), random.choice([0, 1, 3])),
            (random.uniform(22, 35), random.uniform(4, 25)),
            (0, random.uniform(4, 10) * height + 10),
        ][random.choice(3, p=[0.4, 0.45, 0.15])]
        dilation = min(friction, random.choice([0, 5, 10]))
        bond = random.uniform(30e3, 200e3) if measured else math.nan
        ground = NailGround(
            math.radians(friction), math.radians(dilation), 1e3 * cohesion, 0.3, bond
        )
        thickness, modulus = random.uniform(0.3, 0.9) * height, 1e7 * 15 ** random.random()
        return WallLayer(thickness, random.uniform(17e3, 21e3), ground, modulus)

    layers = tuple(layer() for _ in range(random.integers(1, 4)))
    length, tensioned = max(random.uniform(0.5, 1.3) * height, 2.5), random.integers(0, lifts + 1)
    rows = tuple(NailRow((n + 0.5) * lift, length, n < tensioned) for n in range(lifts))
    nail = Nail(0.1, 1.0, math.radians(random.uniform(5, 25)), 0.025, 4e8, 2e7)
    facing = Facing(0.2, 850e3, 0.0, random.uniform(0.08, 0.2))
    surcharge, batter = (
        random.choice([0, 0, 10e3, 30e3]),
        math.radians(random.choice([0, 0, 10, 25])),
    )
    wall = Wall(layers, rows, nail, random.uniform(1, 1.8), facing, surcharge, batter)
    if not level_and_dry and random.random() < 0.4:
        rise, reach = math.radians(random.uniform(5, 30)), random.uniform(1, 5) * height
        wall = replace(wall, backslope=rise, backslope_length=reach)
    if not level_and_dry and random.random() < 0.3:
        wall = replace(wall, water_depth=random.uniform(0.6, 1.5) * height)
    return wall, [lift * (n + 1) for n in range(lifts)]


def tensioned(wall, heights):
    return lock_off_rows(wall, heights, cache(partial(critical_surface, wall.without_pretension())))


def factor(wall, heights):
    return critical_surface(tensioned(wall, heights), heights[-1]).safety_factor


def with_pretension(wall, force):
    rows = (NailRow(row.depth, row.length, True, force) for row in wall.rows)
    return replace(wall, rows=tuple(rows))


def lowest_of_random_circles(wall, height, count, seed=0):
    """Owes nothing to the search's grid. The circles start on the face, at the toe or beyond it."""
    random, lowest = np.random.default_rng(seed), math.inf
    for _ in range(count // 2000):
        depths = height * np.where(random.random(2000) < 0.2, 1.0, random.uniform(0.02, 1.3, 2000))
        heads = depths * np.exp(random.uniform(math.log(0.03), math.log(4), 2000))
        chosen = np.array([-depths, heads, random.uniform(-0.1, 1.1, 2000).clip(0, 1)])
        chosen = chosen[:, Arcs(wall, height, *chosen).possible(math.inf)]
        floors = np.full(chosen.shape[1], math.inf)
        surfaces = Surfaces(wall, height, Arcs(wall, height, *chosen), floors)
        lowest = min(lowest, surfaces.safety_factors(12).min())
    return lowest


def with_ground(wall, change):
    layers = (replace(layer, ground=change(layer.ground)) for layer in wall.layers)
    return replace(wall, layers=tuple(layers))


def with_first_layer_split(wall):
    first, *others = wall.layers
    halves = [replace(first, thickness=share * first.thickness) for share in (0.37, 0.63)]
    return replace(wall, layers=(*halves, *others))


def stability_ratios(seed, circles=20_000):
    """Ratios of two factors of safety of one wall, none of which should be more than 1."""
    wall, heights = random_wall(seed)
    plain, designed = wall.without_pretension(), tensioned(wall, heights)
    bare, found = factor(plain, heights), critical_surface(designed, heights[-1]).safety_factor
    small, large, excessive = (
        factor(with_pretension(wall, force), heights) for force in (10e3, 50e3, 190e3)
    )
    longer = tuple(NailRow(row.depth, 1.3 * row.length) for row in wall.rows)
    cohesive = with_ground(plain, lambda ground: replace(ground, cohesion=ground.cohesion + 2e3))
    sloping = replace(plain, backslope=wall.backslope or math.radians(12))
    short, long, endless = (
        factor(replace(sloping, backslope_length=length), heights)
        for length in (heights[-1], 1000.0, math.inf)
    )
    split = factor(with_first_layer_split(plain), heights) / bare
    wet = replace(plain, water_depth=min(wall.water_depth, heights[-1]) / 2)
    return {
        "The search, over random circles": found
        / lowest_of_random_circles(designed, heights[-1], circles),
        "No pretension, over the designed one": bare / found,
        "A pretension, over a greater one": max(bare / small, small / large, large / excessive),
        "The wall, over one with longer nails": bare / factor(replace(plain, rows=longer), heights),
        "The wall, over one with more cohesion": bare / factor(cohesive, heights),
        "The wall with higher water, over the wall": factor(wet, heights) / bare,
        "A long backslope, over a short one": long / short,
        "An endless backslope, over a long one": endless / long,
        "One layer and the same in two, either way": max(split, 1 / split),
    }


def weakened(wall, ratio):
    """With the ground's strength and the bond divided by `ratio`, as a factor of safety does."""

    def divided(ground):
        friction = math.atan(math.tan(ground.friction) / ratio)
        cohesion, bond = ground.cohesion / ratio, ground.bond_strength / ratio
        return NailGround(friction, min(ground.dilation, friction), cohesion, ground.poisson, bond)

    return with_ground(wall, divided)


def built_at_factor(seed, wanted, most_lifts=6):
    """The elements alone, on a wall whose strength is scaled to give this lowest factor.

    Each lift is faced as it is dug, and the facing is strong, as both methods then assume.
    """
    wall, heights = random_wall(seed, level_and_dry=True, most_lifts=most_lifts)
    wall = replace(wall, facing=replace(wall.facing, allowed_shear=1e9))
    for _ in range(3):
        designed = tensioned(wall, heights)
        lowest = min(critical_surface(designed, height).safety_factor for height in heights)
        if abs(lowest / wanted - 1) < 0.02:
            break
        wall = weakened(wall, lowest / wanted)
    return solve_stages(designed, heights, ModelOptions(4 * heights[-1], open_share=0.0)), lowest


def final_movements(wall, heights, depth=4.0, refinement=1):
    """The wall's movement and the settlement, on a mesh of `depth` times the cut's. NaN if none."""
    built = solve_stages(wall, heights, ModelOptions(depth * heights[-1], 0.0, refinement))
    if built.outcome != "stands":
        return np.full(2, math.nan)
    return np.array([built.stages[-1].max_horizontal, built.stages[-1].max_settlement])
