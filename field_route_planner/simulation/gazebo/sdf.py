"""The pieces of SDF that the world and the tractor are made of."""

from xml.etree.ElementTree import Element

Numbers = tuple[float, ...]
Value = str | float | Numbers
Colour = tuple[float, float, float]

ORIGIN: Numbers = (0, 0, 0, 0, 0, 0)


def element(tag: str, *children: Element, name: str | None = None, **values: Value) -> Element:
    """An element with one text child for each of `values`, and then `children`."""
    parent = Element(tag, {} if name is None else {"name": name})
    parent.extend(leaf(key, value) for key, value in values.items())
    parent.extend(children)
    return parent


def leaf(tag: str, value: Value) -> Element:
    child = Element(tag)
    if isinstance(value, str):
        child.text = value
    else:
        # Twelve digits keep a latitude to a tenth of a millimetre.
        child.text = " ".join(f"{number:.12g}" for number in (value if isinstance(value, tuple) else [value]))
    return child


def typed(kind: str, parent: Element) -> Element:
    parent.set("type", kind)
    return parent


def system(file: str, name: str, **values: Value) -> Element:
    """One of Gazebo's own plugins."""
    plugin = Element("plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{name}")
    plugin.extend(leaf(key, value) for key, value in values.items())
    return plugin


def at(x: float = 0, y: float = 0, z: float = 0, *, roll: float = 0, yaw: float = 0) -> Numbers:
    """The value of a `pose`."""
    return (x, y, z, roll, 0, yaw)


def shape(kind: str, **sizes: Value) -> Element:
    return element("geometry", element(kind, name=None, **sizes))


def visual(name: str, geometry: Element, colour: Colour, pose: Numbers = ORIGIN) -> Element:
    material = element("material", ambient=(*colour, 1), diffuse=(*colour, 1))
    return element("visual", geometry, material, name=name, pose=pose)


def collision(name: str, geometry: Element, pose: Numbers = ORIGIN) -> Element:
    return element("collision", geometry, name=name, pose=pose)
