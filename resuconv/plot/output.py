"""Where drawn frames go: to a window, a picture or a GIF."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from resuconv.base.arrays import Array
from resuconv.formats.io.atomic_write import staged
from resuconv.formats.options import Progress
from resuconv.plot.scene import Scene
from resuconv.plot.steps import is_animation

Draw = Callable[[int], None]
_SECONDS = 2.0
"""How long an animation lasts, if its frames allow."""


def browse(plotter: Any, draw: Draw, count: int, start: int) -> None:
    """Open the window. A slider and the arrow keys go through the steps."""
    draw(start)
    if count > 1:
        slider = plotter.add_slider_widget(
            lambda value: draw(round(value)),
            (0, count - 1),
            value=start,
            pointa=(0.2, 0.09),
            pointb=(0.7, 0.09),
            color="#707070",
            slider_width=0.02,
            tube_width=0.004,
            style=None,
        ).GetRepresentation()
        slider.ShowSliderLabelOff()

        def move(by: int) -> None:
            slider.SetValue(min(max(round(slider.GetValue()) + by, 0), count - 1))
            draw(round(slider.GetValue()))
            plotter.render()

        plotter.add_key_event("Left", lambda: move(-1))
        plotter.add_key_event("Right", lambda: move(1))
    plotter.show(title="resuconv")


def save(
    scene: Scene, draw: Draw, count: int, target: Path, oversampling: int, progress: Progress | None
) -> None:
    """Write the one frame, or all as a GIF, shrunk by the factor `oversampling`."""

    def images() -> Iterator[Image.Image]:
        for index in range(count):
            draw(index)
            scene.plotter.render()
            yield Image.fromarray(scene.plotter.screenshot(return_img=True)).reduce(oversampling)
            if progress:
                progress(index + 1, count)

    with staged(target) as folder:
        if not is_animation(target):
            (image,) = images()
            image.save(folder / target.name, quality=92)
            return
        frames = (_in_palette(image, scene.legend.colours[:, :3]) for image in images())
        next(frames).save(
            folder / target.name,
            save_all=True,
            append_images=frames,
            duration=min(max(round(100 * _SECONDS / count), 5), 50) * 10,
            loop=0,
        )


def _in_palette(image: Image.Image, bands: Array) -> Image.Image:
    """256 colours, among them the bar's and the paper's own, which would otherwise flicker."""
    kept = np.vstack([bands, [255, 255, 255]]).astype(np.uint8)
    free = 256 - len(kept)
    rough = image.quantize(free, Image.Quantize.FASTOCTREE)
    indices, codes = np.array(rough), np.asarray(image) @ np.array([1 << 16, 1 << 8, 1])
    for index, (red, green, blue) in enumerate(kept.tolist(), free):
        indices[codes == (red << 16) + (green << 8) + blue] = index
    exact = Image.fromarray(indices)
    exact.putpalette(bytes(rough.getpalette() or ()).ljust(3 * free)[: 3 * free] + kept.tobytes())
    return exact
