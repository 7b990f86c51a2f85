"""Plain arrays to pictures, on screen and on paper. Importing this loads neither matplotlib nor VTK.

Only `export` is public. It gives the bytes of a PNG, SVG, PDF, CSV or VTK file, and needs no display.

Inside, a **subject** is one picture (`pictures`), or a sequence whose later members are laid over the first: other
pictures, or on a Map an outline, a model or a photograph. A frozen `style.Style` holds every setting, the view's name
among them. `catalogue` lists the views of a subject and the settings that matter to each:

    Pattern   lobe*, cuts, polar, uv, azel        Modes   relief*, spectrum, orders
    Aperture  aperture*, map, profiles            Plot    lines, polar (if it is a cut)
    Map       map, profiles                       Scene   scene*                           * View.opengl

A flat view is drawn by matplotlib (`drawing`). A starred one is built as a `stage`, whose `props` are rendered by
PyVista (`gl`) and lettered by matplotlib (`sketch` for paper, `staging` for the screen). Without OpenGL the lobe and
scene are rendered by `painter`, and aperture and relief become map and spectrum. What cannot be shown raises
`ViewError`.

A window draws nothing itself. It calls `darkroom` in another process, and gets back a `prints.Print`.
"""

from viewers.pictures import Picture

__all__ = ["export"]


def export(picture: Picture, kind: str = "png") -> bytes:
    """The picture's usual view as a png, svg, pdf, csv or vtp file. Raises `ValueError` if it has no such form."""
    from viewers.exports import file_of

    return file_of(picture, kind=kind)
