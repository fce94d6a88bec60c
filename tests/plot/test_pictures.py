import inspect
import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import resuconv as rc
from resuconv.plot import legend
from resuconv.plot.framing import camera_axes
from resuconv.plot.options import PlotOptions
from resuconv.plot.picture import plot
from resuconv.plot.plotted_field import PlottedField
from tests.meshes import box, zoo
from tests.operations.postprocess.models import (
    axisymmetric_tube,
    harmonic,
    mixed,
    modal,
    transient,
    two_materials,
    with_gauss_stress,
)

SIZE = (300, 200)


@pytest.fixture
def picture(tmp_path, monkeypatch):
    """Draw; give the pixels of the model's part of each frame, and every text written."""
    write = legend.Legend._write

    def draw(source, *arguments, suffix="png", **options):
        texts = {}

        def noting(self, key, text, *rest):
            texts.setdefault(key, []).append(text)
            write(self, key, text, *rest)

        monkeypatch.setattr(legend.Legend, "_write", noting)
        path = source.plot(*arguments, output=tmp_path / f"a.{suffix}", size=SIZE, **options)
        with Image.open(path) as image:
            frames = []
            for index in range(getattr(image, "n_frames", 1)):
                image.seek(index)
                frames.append(np.array(image.convert("RGB"), int)[32:168, 30:245])
        return frames, texts

    return draw


def is_red(pixels):
    return (pixels[..., 0] > 90) & (pixels[..., 1:] < 40).all(axis=-1)


def is_blue(pixels):
    return pixels[..., 2] > pixels[..., :2].max(axis=-1) + 50


def plate(values, **where):
    points = [[x, y] for x in range(4) for y in range(2)]
    result = rc.EvolTher(rc.Mesh(points, {"QUAD4": [[n, n + 2, n + 3, n + 1] for n in (0, 2, 4)]}))
    result.add("TEMP", values, inst=0.5, **where)
    return result


def test_colours_stand_where_their_values_are(picture):
    (pixels,), texts = picture(plate(np.repeat([100.0, 100.001, 100.002, 100.003], 2)))
    assert is_blue(pixels[68, :10]).all()
    assert is_red(pixels[68, -8:]).all()
    assert texts["step"] == ["INST = 0.5 (order 1)"]
    assert [texts[tick][0] for tick in (0, 1, 6)] == ["100", "100.0005", "100.003"]


def test_a_missing_value_is_grey_and_not_zero(picture):
    (pixels,), texts = picture(plate([5.0, np.nan, 7.0], location="cell"))
    assert np.ptp(pixels[68, 107]) < 5
    assert pixels[68, 107, 0] < 250
    assert (texts["extremes"], texts["notes"]) == (["max 7\nmin 5"], ["grey: no value"])


def test_the_skin_does_not_hide_the_solid(picture):
    mesh = box(skin=True)
    result = rc.Result(mesh)
    result.add("Z", {"HEXA8": mesh.centres()[4:, 2]}, inst=0.0)
    (pixels,), texts = picture(result, view="xy", edges=False)
    assert is_red(pixels[20:120, 60:160]).all()
    assert texts["notes"] == [""]


def test_a_film_keeps_its_bar_and_scale(picture):
    frames, texts = picture(transient(), "ENEL_ELNO", suffix="gif")
    assert [is_red(frame).any() for frame in frames] == [False, False, True]
    assert texts[6] == ["446"] * 3
    assert set(texts["notes"]) == {"deformed, scale 50, outline at rest"}


def test_a_mode_swings_through_its_cycle(picture, monkeypatch):
    monkeypatch.setattr("resuconv.plot.picture._CYCLE", 4)
    frames, texts = picture(modal()[0], nume_mode=2, suffix="gif")
    heights = [np.nonzero(is_red(frame))[0].mean() for frame in frames]
    assert heights[0] < heights[1] < heights[2]
    assert texts["step"][0] == "mode 2, 20 Hz"


@pytest.mark.parametrize("location", ["node", "cell", "elno", "gauss"])
def test_every_cell_type_is_drawn(picture, location):
    mesh = zoo()
    result = rc.Result(mesh)
    regular = [key for key, block in mesh.blocks.items() if block.type.nodes and key != "OCTA12"]
    on = np.concatenate([np.arange(mesh.n_cells)[mesh.span(key)] for key in regular])
    field = rc.Field(mesh, 1.0, location=location, on=on if location in ("elno", "gauss") else None)
    result.add("X", field.with_values(field.positions()[:, 0]), inst=0.0)
    (pixels,), _ = picture(result, gauss="points", edges=False, view="xy")
    assert is_blue(pixels).any()
    assert (np.ptp(pixels, axis=2) > 60).any(axis=0).sum() > 40


def test_suspect_fields_and_odd_names_are_written_out(picture):
    result = plate(np.arange(8.0))
    result.name, result.last["TEMP"].suspect = "$a|b$", "cut short"
    with pytest.warns(rc.ResuconvWarning, match="cut short"):
        _, texts = picture(result.last)
    assert (texts["title"], texts["warning"]) == (["$a|b$: TEMP"], ["SUSPECT: cut short"])


def test_modal_coordinates_are_restored(picture):
    assert picture(modal()[1], "DEPL")[1]["extremes"] == ["max 10\nmin 0"]


def test_a_shell_shows_its_skin_stress_and_a_beam_none():
    def drawn(component, subpoint=None):
        return (
            PlottedField("SIEF_ELGA", component, "peak", subpoint).frame(mixed().last).values.values
        )

    np.testing.assert_array_equal(drawn(None)[:, 0], [np.nan, 50])
    np.testing.assert_array_equal(drawn("SIXX", 1)[:, 0], [np.nan, -50])
    np.testing.assert_array_equal(drawn("N")[:, 0], [7, np.nan])


def test_a_complex_field_shows_its_modulus_on_its_fullest_shape():
    plotted = PlottedField("DEPL", "DZ", "peak", None)
    frame = plotted.frame(harmonic().first)
    assert (frame.label, frame.extremes) == ("modulus of DZ", (0, 2))
    assert abs(frame.motion).max() == pytest.approx(2)
    assert plotted.frame(harmonic().first, 90.0).extremes == pytest.approx((-2, 0))


def test_a_twisting_mode_shows_its_rotation_and_not_its_noise():
    modes = rc.ModeMeca(rc.Mesh([0, 1], {"SEG2": [[0, 1]]}))
    step = modes.add("DEPL", [[0] * 6, [0, 0, 1e-17, 1, 0, 0]], nume_mode=1)
    frame = PlottedField("DEPL", None, "peak", None).frame(step)
    assert (frame.label, frame.motion.any()) == ("DRX", False)


@pytest.mark.parametrize("normal", range(3))
def test_a_flat_model_is_seen_from_the_front(normal):
    cloud = box().points * (np.arange(3) != normal)
    assert abs(camera_axes(cloud, None)[2]).tolist() == np.eye(3)[normal].tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o a.bmp", "use .png"),
        ("--inst 1,2 -o a.png", "pick one"),
        ("--inst 1 -o a.gif", "needs several steps"),
        ("--field TEMP -o a.png", "choose from DEPL"),
        ("--field SIEF_ELGA --group TOP -o a.png", "no value on TOP"),
        ("--field SIEF_ELGA --subpoint 2 -o a.png", "no sub-points"),
        ("--phase 30 -o a.png", "not complex"),
        ("--range 2,1 -o a.png", "low end"),
        ("--view 0,0,0 -o a.png", "view"),
        ("--size 5,5 -o a.png", "200 to 4096"),
        ("--cut y=9 -o a.png", "does not pass through"),
        ("--cut w -o a.png", "a cut is like"),
        ("--revolve -o a.png", "not an axisymmetric model"),
        ("--field SIEF_ELGA --smooth --gauss mean -o a.png", "ask for one"),
        ("--field ENEL_ELNO --cylindrical 0,0,1 -o a.png", "no vector or tensor"),
        ("--cmap pink2 -o a.png", "no colour map"),
    ],
)
def test_wrong_requests_are_explained(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    transient().write("in.med")
    outcome = cli("plot", "in.med", *options.split())
    assert outcome.code == 2
    assert message in outcome.err
    assert os.listdir() == ["in.med"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
def test_without_a_screen_a_window_is_refused(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    with pytest.raises(rc.ResuconvError, match="no screen"):
        transient().plot()


@pytest.mark.skipif(sys.platform != "linux", reason="hides Linux libraries")
def test_without_opengl_it_says_what_to_install(tmp_path):
    for name in ("EGL.so", "EGL.so.1", "OSMesa.so", "OSMesa.so.6", "OSMesa.so.8"):
        (tmp_path / f"lib{name}").touch()
    transient().write(tmp_path / "in.med")
    path = f"{tmp_path}:{os.environ.get('LD_LIBRARY_PATH', '')}"
    done = subprocess.run(
        [sys.executable, "-m", "resuconv", "plot", tmp_path / "in.med", "-o", tmp_path / "a.png"],
        env=os.environ | {"LD_LIBRARY_PATH": path, "DISPLAY": ""},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert "apt install libegl1" in done.stderr


def test_a_scale_without_a_displacement_is_reported(picture):
    heat = rc.EvolTher(box())
    heat.add("TEMP", 20.0, inst=0.0)
    with pytest.warns(rc.ResuconvWarning, match="no displacement"):
        picture(heat, scale=10)


def test_the_typed_options_are_those_that_plot_takes():
    parameters = inspect.signature(plot).parameters.values()
    keywords = {each.name for each in parameters if each.kind == each.KEYWORD_ONLY}
    assert keywords <= PlotOptions.__annotations__.keys()


def test_smooth_contours_reach_the_extrapolated_values_and_state_the_gauss_peak(picture):
    result = with_gauss_stress(box(1, 1, 1), lambda x, y, z: (100 * x, 0, 0, 0, 0, 0))
    (pixels,), texts = picture(result, smooth=True, view="xy", edges=False)
    assert is_blue(pixels[68, 42:48]).all()
    assert is_red(pixels[68, 168:174]).all()
    assert texts["extremes"][0].startswith("max 100\n")
    assert texts["notes"] == ["extrapolated and averaged at the nodes; Gauss peak 78.87"]


@pytest.mark.parametrize(("groups", "expected"), [((), {10, 55, 100}), (["SOFT"], {10, 100})])
def test_smoothing_keeps_groups_apart(groups, expected):
    frame = PlottedField("SIEF_ELGA", None, "peak", None, groups).frame(two_materials().last)
    assert set(frame.values.values.round(9).ravel()) == expected


@pytest.mark.parametrize("location", ["node", "cell", "elno", "gauss"])
def test_a_cut_shows_the_inside_and_keeps_the_colours_of_the_outside(picture, location):
    result = rc.Result(mesh := box(5, 5, 5))
    field = rc.Field(mesh, 0.0, location=location)
    result.add("HOT", field.with_values(1.0 * (abs(field.positions() - 0.5) < 0.31).all(1)), inst=0)
    options = {"view": "xz", "edges": False, "smooth": location == "gauss", "limits": (0, 1.05)}
    assert not is_red(picture(result, **options)[0][0]).any()
    (pixels,), texts = picture(result, cut="y=0.5", **options)
    assert is_red(pixels[60:76, 100:115]).all()
    assert texts["notes"][0].endswith("cut at Y = 0.5")
    result.last["HOT"] = field + 1
    (pixels,), _ = picture(result, cut="z", **options | {"view": "iso"})
    assert not is_blue(pixels[:110]).any()


@pytest.mark.parametrize("options", [{}, {"smooth": True}])
def test_a_revolved_tube_is_a_ring_with_the_hoop_stress_inside(picture, options):
    options = options | {"cylindrical": [0, 1, 0], "component": "SITT", "view": "xz"}
    (pixels,), _ = picture(axisymmetric_tube(), revolve=360, **options)
    for across in (pixels[68, 39:176], pixels[:, 107]):
        hole = 20 + np.flatnonzero((across[20:115] == 255).all(axis=1))
        assert len(hole) == pytest.approx(72, abs=2)
        bore = across[[hole[0] - 3, hole[-1] + 3]]
        assert (bore[:, 0] > bore[:, 2] + 100).all()
        assert is_blue(across[[3, -4]]).all()


def test_the_peaks_of_a_bent_shell_do_not_cancel_when_smoothed():
    result = plate(np.zeros(8))
    stress = np.ones((3, 4, 3, 1)) * np.array([[-50], [0], [50]])
    stress += np.array([1, -1, 1])[:, None, None, None]
    result.add("SIEF_ELGA", stress, components="SIXX", inst=0.5, custom=True)
    frame = PlottedField("SIEF_ELGA", "SIXX", "peak", None, ()).frame(result.last)
    assert abs(frame.values.values).min() == pytest.approx(50)


def test_a_cut_keeps_the_jump_between_two_materials(picture):
    options = {"average_within": "SOFT", "cut": "y", "view": (0, -1, 1), "edges": False}
    (pixels,), _ = picture(two_materials(), **options)
    assert is_red(pixels).any()
    assert is_blue(pixels).any()
    assert not (pixels[..., 1] > pixels[..., [0, 2]].max(axis=-1) + 30).any()
