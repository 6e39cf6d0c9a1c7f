"""Sliders over a model, under a static figure that the site and nbval can see."""

import inspect
from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import display

from qualearn.errors import InputError
from qualearn.notebook.formats import label


def explore(draw: Callable[..., Any], **controls: tuple[float, float, float] | list[Any]) -> None:
    """Draw a figure with `draw`'s default arguments, then offer sliders that redraw it.

    Each keyword names an argument of `draw` and gives (lowest, highest, step) or a list of choices.
    """
    import ipywidgets

    draw()  # outside any widget, so that an error stops the notebook
    plt.show()

    defaults = inspect.signature(draw).parameters
    widgets = {name: _control(name, controls[name], defaults[name].default) for name in controls}
    picture = ipywidgets.Output()

    def redraw(_change: Any) -> None:
        with picture:
            picture.clear_output(wait=True)
            try:
                draw(**{name: widget.value for name, widget in widgets.items()})
            except InputError as error:
                plt.close()
                print(f"The model does not cover this setting.\n{error}")
            plt.show()

    for widget in widgets.values():
        widget.observe(redraw, "value")
    bundle = ipywidgets.VBox([*widgets.values(), picture])._repr_mimebundle_()
    text = f"Run this notebook in JupyterLab to get sliders for: {', '.join(map(label, controls))}."
    display(bundle | {"text/plain": text, "text/markdown": f"*{text}*"}, raw=True)


def _control(name: str, choices: tuple[float, float, float] | list[Any], value: Any) -> Any:
    import ipywidgets

    look = {
        "description": label(name),
        "style": {"description_width": "14em"},
        "layout": {"width": "36em", "max_width": "95%"},
    }
    if isinstance(choices, list):
        options = choices if value in choices else [value, *choices]
        return ipywidgets.Dropdown(options=options, value=value, **look)
    low, high, step = choices
    scale = {"min": min(low, value), "max": max(high, value), "step": step, "value": value}
    if all(isinstance(number, int) for number in (*choices, value)):
        return ipywidgets.IntSlider(**scale, **look, continuous_update=False)
    digits = f".{len(f'{step:.10f}'.rstrip('0').partition('.')[2])}f"  # as many as the step has
    return ipywidgets.FloatSlider(**scale, **look, continuous_update=False, readout_format=digits)
