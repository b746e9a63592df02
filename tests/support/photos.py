"""Made-up phone photos of a remnant among the printed markers."""

import cv2
import numpy as np
import shapely
from PIL import Image
from scipy.optimize import least_squares
from shapely import affinity

from gpunest.geometry.rings import rings
from gpunest.io.readers.photo.markers import PAPER, SIDE, pattern

PIXEL = 0.4  # Millimetres, of the floor's own picture.
FLOOR = np.array([2200, 1800])
REMNANT = shapely.Polygon([(0, 0), (1000, 0), (1000, 260), (640, 330), (560, 700), (0, 620)])
REMNANT = REMNANT - shapely.Point(260, 300).buffer(70, 32) - shapely.box(700, 80, 860, 140)
REMNANT = affinity.translate(REMNANT, 600, 550)
PLACES = [(470, 460), (1730, 1180), (1740, 480), (480, 1310), (1100, 430), (1100, 1370)]


def _pixels(shape):
    inner = shape.buffer(-PIXEL / 2, join_style="mitre")
    return [np.rint((ring / PIXEL - 0.5) * 256).astype(np.int32) for ring in rings(inner)]


def _distorted(photo, barrel):
    rows, columns = np.indices(photo.shape[:2], np.float32)
    height, width = photo.shape[:2]
    x, y = columns - width / 2, rows - height / 2
    stretch = 1 + barrel * (x**2 + y**2) / ((width / 2) ** 2 + (height / 2) ** 2)
    x, y = x * stretch + width / 2, y * stretch + height / 2
    return cv2.remap(photo, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def photograph(
    path,
    seed=0,
    markers=range(6),
    piece=(176, 140, 96),
    floor=(84, 88, 94),
    shift=0,
    size=(3000, 2250),
    barrel=0.0,
    shadows=(),
):
    """With 30 degrees of tilt, uneven light, noise, and the sensor on its side. Gives the span from A to B.

    `barrel` is the lens's distortion at the frame's corner. A shadow is a shape, its blur in mm, and its light.
    """
    random = np.random.default_rng(seed)
    scene = np.empty((*(FLOOR[::-1] / PIXEL).astype(int), 3), np.uint8)
    scene[:] = floor

    def paint(shape, colour):
        cv2.fillPoly(scene, _pixels(shape), colour, cv2.LINE_8, 8)

    paint(affinity.translate(REMNANT, shift), piece)
    corners = []
    for number, (x, y) in enumerate(PLACES):
        angle = random.uniform(0, 2 * np.pi)
        cos, sin = 0.97 * np.cos(angle), 0.97 * np.sin(angle)  # The printer has shrunk the page.
        move = [cos, -sin, sin, cos, x, y]
        corners.append(affinity.affine_transform(shapely.Point(-SIDE / 2, SIDE / 2), move))
        if number in markers:
            cells = np.argwhere(~pattern(number))
            black = shapely.union_all([shapely.box(c - 3, 2 - r, c - 2, 3 - r) for r, c in cells])
            paint(
                affinity.affine_transform(shapely.box(*PAPER / 2 * np.array([-1, -1, 1, 1])), move),
                (238, 238, 232),
            )
            paint(
                affinity.affine_transform(affinity.scale(black, SIDE / 6, SIDE / 6, origin=(0, 0)), move),
                (22, 22, 24),
            )

    for shape, blur, light in shadows:
        mask = cv2.fillPoly(np.zeros(scene.shape[:2], np.uint8), _pixels(shape), 255, cv2.LINE_8, 8)
        mask = cv2.GaussianBlur(mask, (0, 0), blur / PIXEL)
        if not shape.intersects(REMNANT.buffer(-1)):  # The piece's own, which lies under it.
            cv2.fillPoly(mask, _pixels(REMNANT), 0, cv2.LINE_8, 8)
        scene = (scene * (1 - (1 - light) / 255 * mask.astype(np.float32))[..., None]).astype(np.uint8)

    tilt, heading = np.radians(30), random.uniform(-0.2, 0.2) + np.pi * (seed % 2)
    turn = cv2.Rodrigues(np.array([np.pi - tilt, 0, 0]))[0] @ cv2.Rodrigues(np.array([0, 0, heading]))[0]
    lens = np.array([[0.95 * size[0], 0, size[0] / 2], [0, 0.95 * size[0], size[1] / 2], [0, 0, 1]])
    to_floor = np.array([[PIXEL, 0, PIXEL / 2 - 1100], [0, PIXEL, PIXEL / 2 - 900], [0, 0, 1]])
    view = lens @ np.c_[turn[:, :2], (0, 0, 1850)] @ to_floor
    photo = cv2.warpPerspective(cv2.GaussianBlur(scene, (0, 0), 1.2), view, size, borderValue=floor).astype(
        np.float32
    )
    photo = _distorted(photo, barrel) if barrel else photo
    x, y = np.linspace(-1, 1, size[0], dtype="f"), np.linspace(-1, 1, size[1], dtype="f")[:, None]
    lamp = np.exp(-((x - random.uniform(-0.6, 0.6)) ** 2 + (y - random.uniform(-0.6, 0.6)) ** 2) / 1.2)
    photo *= (0.5 + 0.55 * lamp)[..., None]
    photo += 4 * random.standard_normal(photo.shape, np.float32)
    image = Image.fromarray(np.clip(photo, 0, 255).astype(np.uint8)).transpose(Image.Transpose.ROTATE_90)
    tags = Image.Exif()
    tags[0x0112] = 6
    image.save(path, quality=80, exif=tags)
    return corners[0].distance(corners[1])


def aligned(found):
    """The found shape, moved rigidly to where its outline is nearest to the true one."""
    centre = shapely.get_coordinates(REMNANT.centroid)[0]
    found = affinity.translate(found, *centre - shapely.get_coordinates(found.centroid)[0])
    wider = REMNANT.buffer(30, join_style="mitre").exterior  # Distances from this have no kink at 0.

    def placed(move):
        return affinity.translate(affinity.rotate(found, move[0], tuple(centre)), *move[1:])

    def misfits(move):
        points = shapely.line_interpolate_point(placed(move).exterior, np.arange(200) / 200, normalized=True)
        distances = shapely.distance(points, wider)
        return distances - np.median(distances)

    angle = min(range(0, 360, 2), key=lambda angle: placed((angle, 0, 0)).symmetric_difference(REMNANT).area)
    return placed(least_squares(misfits, [angle, 0, 0], loss="soft_l1").x)
