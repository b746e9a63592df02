"""SVG is read as a browser shows it, or with a warning."""

import math

import pytest

from gpunest import InputError

pytestmark = pytest.mark.usefixtures("said")
KEPT = '<rect width="30" height="20"/>'


def areas(parts):
    return pytest.approx(sorted(part.shape.area for part in parts), rel=2e-3)


@pytest.mark.parametrize(
    ("smooth", "explicit"),
    [
        ("Q50 -40 100 0S100 50 0 50", "Q50 -40 100 0C100 0 100 50 0 50"),
        ("q50 -40 100 0s0 50 -50 50 -40 9 -50 0", "Q50 -40 100 0C100 0 100 50 50 50C0 50 10 59 0 50"),
        ("C0 -40 90 -40 100 0T50 50", "C0 -40 90 -40 100 0L50 50"),
        ("Q25 -20 50 0T100 0V50", "Q25 -20 50 0Q75 20 100 0V50"),
    ],
)
def test_a_smooth_curve_reflects_only_its_own_kind(svg, smooth, explicit):
    assert areas(svg(f'<path d="M0 0{smooth}Z"/>')) == [svg(f'<path d="M0 0{explicit}Z"/>')[0].shape.area]


@pytest.mark.parametrize(
    ("css", "shown"),
    [
        ("g > .a.b {display: none}", False),
        ("svg > .a {display: none}", True),
        ("[data-role=guide] {visibility: hidden}", False),
        ("rect + g circle:first-child {opacity: 0}", False),
        ("circle:not(.a) {display: none}", True),
        ("circle:hover {display: none}", True),
        ("#c {display: inline} .a {display: none}", True),
        (".b {display: none} .a {display: inline}", True),
        (".a {display: none !important} #c {display: inline}", False),
        ("@media print {.a {display: none}}", True),
        ("@media only screen {.a {display: none}}", False),
        ("@font-face {font-family: 'a}b'} /* } */ .a {display: none}", False),
        ("@supports (fill: red) {.a {display: none}}", False),
        (".a {display: inline} @layer base {#c {display: none}}", True),
        (":root {--guide: none} .a {fill: var(--guide, red)}", False),
        (".a {FILL: var(--unset, rgb(0 0 0 / 0))}", False),
        ("g {fill: none} .a {fill: initial}", True),
    ],
)
def test_the_cascade(svg, said, css, shown):
    body = f'<style>{css}</style>{KEPT}<g><circle id="c" class="a b" data-role="guide" cx="90" cy="90" r="9"/></g>'
    assert len(svg(body)) == 1 + shown and "understand" not in said()


def test_geometry_may_come_from_css(svg):
    body = "<style>circle {r: 10px} path {d: path('M50 0h10v10z')}</style><circle r='3'/><path/>"
    assert areas(svg(body)) == [50, 100 * math.pi]


@pytest.mark.parametrize(
    ("attributes", "bounds"),
    [
        ('transform="scale(2)" transform-origin="20 30"', (0, 10, 40, 50)),
        ('style="transform: scale(2); transform-origin: center; transform-box: fill-box"', (0, 10, 40, 50)),
        ('style="transform: scale(2); transform-box: fill-box"', (10, 20, 50, 60)),
        ('style="transform: rotate(0.5turn); transform-origin: 50% 50%"', (170, 160, 190, 180)),
        ('style="transform: scale(-1, 1); transform-origin: top right"', (370, 20, 390, 40)),
        ('style="transform: translate(1in, 10%)"', (106, 40, 126, 60)),
        ('transform="translate(99)" style="transform: translateY(5px)"', (10, 25, 30, 45)),
        ('style="translate: 5px 5px; scale: 200%"', (25, 45, 65, 85)),
    ],
)
def test_transforms(svg, attributes, bounds):
    (part,) = svg(f'<rect x="10" y="20" width="20" height="20" {attributes}/>')
    x0, y0, x1, y1 = part.shape.bounds
    assert (x0, 200 - y1, x1, 200 - y0) == pytest.approx(bounds, abs=1e-6)


@pytest.mark.parametrize(
    "red",
    [
        *["RED", "#f00", "#F00F", "#ff000080", "rgb(100%, 0%, 0%)", "rgb(255 0 0 / 50%)", "rgba(300,0,0,1)"],
        *["hsl(360deg 100% 50%)", "hwb(0 0% 0%)", "oklch(0.62796 0.25768 29.234)", "lab(54.29 80.8 69.89)"],
        *["color(srgb 1 0 0)", "device-cmyk(0 1 1 0)", "#ff0000 icc-color(a, 1, 0)", "currentColor"],
        *["url(#gone) red", "url(#fade)"],
    ],
)
def test_every_way_to_say_red(svg, said, red):
    fade = '<linearGradient id="fade"><stop style="stop-color: red"/></linearGradient>'
    (part,) = svg(f'{fade}<rect width="9" height="9" color="red" stroke="{red}"/>')
    assert part.artwork[0].style.colour == "#ff0000" and said() == ""


@pytest.mark.parametrize(
    "paint",
    [
        *[
            'fill="#0000"',
            'fill="hsla(0,0%,0%,0)"',
            'fill="Transparent"',
            'fill-opacity="0.0e0"',
            'opacity="0%"',
        ],
        *['fill="none" stroke="red" stroke-opacity="-1"', 'color="transparent" fill="currentColor"'],
    ],
)
def test_what_cannot_be_seen_is_not_cut(svg, said, paint):
    assert areas(svg(f'{KEPT}<circle cx="10" cy="10" r="4" {paint}/>')) == [600]
    assert "1 hidden element" in said()


@pytest.mark.parametrize(
    ("clip", "expected", "words"),
    [
        ('><rect width="200" height="200"/>', [400, 600], ""),
        ('><rect width="50" height="50"/>', [600], "1 entity that clipping hides"),
        ('><rect width="55" height="50" transform="scale(2)"/>', [200, 600], "trimmed 1 curve"),
        (' clipPathUnits="objectBoundingBox"><rect width="1" height="0.5"/>', [200, 300], "trimmed 2 curves"),
        ('><path clip-rule="evenodd" d="M0 0H200V99H0ZM90 -9H130V50H90Z"/>', [600], "clipping hides"),
        ("><text>A</text>", [400, 600], "did not understand"),
    ],
)
def test_clipping(svg, said, clip, expected, words):
    shapes = f'{KEPT}<rect x="100" width="20" height="20"/>'
    assert areas(svg(f'<clipPath id="c"{clip}</clipPath><g clip-path="url(#c)">{shapes}</g>')) == expected
    assert words in (messages := said()) and bool(messages) == bool(words)


def test_an_inner_viewport_clips_unless_it_overflows(svg):
    assert areas(svg(f'<svg width="10" height="10">{KEPT}</svg>')) == [100]
    assert areas(svg(f'<svg width="10" height="10" overflow="visible">{KEPT}</svg>')) == [600]


def test_clipping_paths_cannot_multiply_or_loop(svg, said):
    looped = '<clipPath id="c"><rect width="99" height="99" clip-path="url(#c)"/></clipPath>'
    assert areas(svg(f'{looped}<g clip-path="url(#c)">{KEPT}</g>')) == [600] and "clipping path" in said()
    heavy = f'<defs><clipPath id="c">{"<desc/>" * 70_000}{KEPT}</clipPath></defs>'
    with pytest.raises(InputError, match="the limit is"):
        svg(heavy + f'<g clip-path="url(#c)">{KEPT}</g>' * 3)


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ('<path d="M50 0h9v9z" style="mask: url(#m)"/>', "the mask of <path>"),
        ('<path d="M50 0h9v9z" filter="url(#f)"/>', "the filter of <path>"),
        ('<g marker-end="url(#m)"><path d="M50 0h9v9z"/></g>', "the markers of <path>"),
        ('<path d="M50 0h9v9z" style="clip-path: circle(5px)"/>', "the clipping path"),
        ('<path d="M50 0h9v9z"><set attributeName="display" to="none"/></path>', "<set>"),
        ('<path d="M50 0h9v9z" fill="blurple"/>', "the colour blurple"),
        ("<flowRoot/>", "<flowRoot>"),
        ("<style>@import url(a.css);</style>", "@import"),
        ("<style>@media (min-width: 9px) {rect {display: none}}</style>", "@media (min-width"),
        ("<style>rect:odd(1) {display: none}</style>", "the selector rect:odd"),
    ],
)
def test_what_is_not_understood_is_said(svg, said, body, named):
    assert svg(KEPT + body)[0].shape.area == 600
    assert "did not understand" in (messages := said()) and named in messages


def test_a_layer_holds_its_sublayers_and_each_can_be_skipped(svg):
    body = f'<g id="Cut">{KEPT}<g><g id="holes"><rect x="5" y="5" width="5" height="5" fill="white"/></g></g></g>'
    assert areas(svg(body, cut="cut")) == [575]
    assert areas(svg(body, cut="cut", skip="holes")) == [600]
