"""Small labelled sites, sampled from plain shapes. The church is 14 by 8 m about the origin."""

import numpy as np
from scipy.spatial import cKDTree

from kupol.arrays import turn
from kupol.model.cloud import Source, Survey
from kupol.scans.thinning import Thinner
from kupol_ingest.building import isolate_building

WORLD = np.array([451_200.0, 6_240_000.0, 144.0])
DENSITY = 130  # points on a square metre


class Scene:
    def __init__(self, terrain=lambda x, y: 0 * x, seed=0):
        self.rng = np.random.default_rng(seed)
        self.terrain = terrain
        self.things = {}

    def add(self, name, points):
        self.things[name] = np.r_[self.things.get(name, np.zeros((0, 3))), points]
        return self

    def sheet(self, name, corner, first, second, density=DENSITY):
        count = int(np.linalg.norm(np.cross(first, second)) * density)
        return self.add(name, corner + self.rng.random((count, 2)) @ np.array([first, second]))

    def wall(self, name, start, end, top, bottom=-6.0, thickness=0.0):
        along = np.r_[np.subtract(end, start), 0]
        across = thickness * turn(along, 90) / np.linalg.norm(along)
        for shift in [0 * across, across][: 2 if thickness else 1]:
            self.sheet(name, np.r_[start, bottom] + shift, along, (0, 0, top - bottom))
        return self

    def room(self, name, x0, y0, x1, y1, top, thickness=0.0, bottom=-6.0):
        corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
        for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
            self.wall(name, start, end, top, bottom, thickness)
        return self

    def house(self, name, x0, y0, x1, y1, eave, rise=2.0):
        for y, side in ((y0, 1), (y1, -1)):
            self.sheet(name, (x0, y, eave), (x1 - x0, 0, 0), (0, side * (y1 - y0) / 2, rise))
        return self.room(name, x0, y0, x1, y1, eave)

    def round(self, name, centre, radius, bottom, top, count):
        """A body of revolution; `radius` is a function of the share of the height."""
        share, angle = self.rng.random(count), self.rng.uniform(0, 2 * np.pi, count)
        flat = centre + radius(share)[:, None] * np.c_[np.cos(angle), np.sin(angle)]
        return self.add(name, np.c_[flat, bottom + share * (top - bottom)])

    def pole(self, name, start, end, per_metre=40):
        count = int(np.linalg.norm(np.subtract(end, start)) * per_metre)
        along = start + self.rng.random((count, 1)) * np.subtract(end, start)
        return self.add(name, along + self.rng.normal(0, 0.012, (count, 3)))

    def church(self, roof=True, dome_points=3000):
        (self.house if roof else self.room)("church", -7, -4, 7, 4, 7)
        self.round("church", (0, 0), lambda s: 1.3 + 0 * s, 8.6 if roof else 10, 12, 3000)
        onion = lambda s: 1.7 * np.sin(0.9 + (np.pi - 0.9) * s) + 0.02  # noqa: E731
        self.round("dome", (0, 0), onion, 12, 15, dome_points)
        self.pole("cross", (0, 0, 15), (0, 0, 17), 6)
        return self.pole("cross", (0, -0.5, 16.4), (0, 0.5, 16.4), 6)

    def ground(self, reach=16, hole=(7, 4), density=30):
        xy = self.rng.uniform(-reach, reach, (int(4 * reach**2 * density), 2))
        xy = xy[(np.abs(xy) > hole).any(axis=1)]
        return self.add("ground", np.c_[xy, self.terrain(*xy.T)])

    def tree(self, x, y, height=7.0, radius=2.5):
        self.round("tree", (x, y), lambda s: 0.25 + 0 * s, -3, height, 2500)
        ball = self.rng.normal(size=(9000, 3))
        ball *= (self.rng.random(9000) ** (1 / 3) / np.linalg.norm(ball, axis=1))[:, None]
        leaves = np.add((x, y, height), radius * ball)
        return self.add("tree", leaves[(np.abs(leaves[:, :2]) > (7, 4)).any(axis=1)])

    def heap(self, x, y, radius=1.8, height=0.9):
        ground = self.things["ground"]
        self.things["ground"] = ground[np.hypot(*(ground[:, :2] - (x, y)).T) > radius]
        return self.round("heap", (x, y), lambda s: radius * np.sqrt(1 - s), 0, height, 1500)

    def scaffold(self):
        for y in (-4.4, -5.4):
            for x in np.arange(-6, 6.1, 2):
                self.pole("scaffold", (x, y, 0), (x, y, 7))
            for z in (2, 3, 4, 5, 6, 7):
                self.pole("scaffold", (-6, y, z), (6, y, z))
        for z in (2, 4, 6):
            self.sheet("scaffold", (-6, -5.3, z), (12, 0, 0), (0, 0.8, 0))
        return self

    def strays(self, count=150):
        return self.add("stray", self.rng.uniform((-16, -16, 0), (16, 16, 25), (count, 3)))

    def survey(self, noise=0.005, yaw=25.0):
        self.yaw = yaw
        for name, points in self.things.items():
            if name not in ("ground", "mirror"):
                self.things[name] = points[points[:, 2] >= self.terrain(*points[:, :2].T)]
        points = np.concatenate(list(self.things.values()))
        thinner = Thinner(WORLD)
        thinner.add(turn(points + self.rng.normal(0, noise, points.shape), yaw) + WORLD)
        return Survey(
            thinner.means(), WORLD, 0.1, sources=(Source("site.laz", "laz", len(points)),)
        )

    def clean(self, pick=(), **how):
        self.cloud = isolate_building(self.survey(**how), pick)
        self.kept = turn(self.cloud.points + self.cloud.origin - WORLD, -self.yaw)
        return self

    def share_kept(self, name):
        """Of a thing's points that stand clear of the ground."""
        points = self.things[name]
        points = points[points[:, 2] > self.terrain(*points[:, :2].T) + 0.4]
        return np.mean(cKDTree(self.kept).query(points)[0] < 0.15)

    def share_foreign(self, own=("church", "dome", "cross")):
        """Of the kept points, those that are not on the church."""
        church = np.concatenate([self.things[name] for name in own if name in self.things])
        return np.mean(cKDTree(church).query(self.kept)[0] > 0.15)

    def height_error(self):
        true = self.kept[:, 2] - self.terrain(*self.kept[:, :2].T)
        return np.quantile(np.abs(self.cloud.heights - true)[true < 2], 0.95)


def world(x, y, yaw=25.0):
    return tuple(turn((x, y), yaw) + WORLD[:2])
