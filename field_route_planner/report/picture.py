"""The plan as a PNG picture."""

import io

import shapely
from PIL import Image, ImageDraw

from ..plan import Kind, Plan


def draw_picture(plan: Plan) -> bytes:
    west, south, east, north = plan.job.field.bounds
    scale = 1160 / max(east - west, north - south)
    image = Image.new("RGB", (1200, 1200), "white")
    pen = ImageDraw.Draw(image)
    lines = [
        (shapely.get_coordinates(ring), "black")
        for ring in shapely.get_rings(shapely.get_parts(plan.job.field))
    ]
    lines += [(step.points, "green" if step.kind == Kind.WORK else "red") for step in plan.steps]
    for points, colour in lines:
        pen.line(((points - (west, north)) * (scale, -scale) + 20).ravel().tolist(), colour)
    file = io.BytesIO()
    image.save(file, "PNG")
    return file.getvalue()
