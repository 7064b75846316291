"""One of quality.py's scenes in Blender's Cycles, with its defaults: light tree, adaptive sampling and OIDN.

It runs in a process of its own. The first line of input is the scene as JSON. Each further line is a
number of samples, and is answered with `seconds S` once the picture is in the file that the scene names.
"""

from __future__ import annotations

import json
import math
import sys
import time
from typing import Any

import bpy  # type: ignore[import-not-found]
from mathutils import Vector  # type: ignore[import-not-found]


def z_up(p: list[float]) -> Any:
    return Vector((p[0], -p[2], p[1]))


def add_part(part: dict[str, Any]) -> None:
    bpy.ops.wm.obj_import(filepath=part["file"])
    material = bpy.data.materials.new("")
    nodes, links = material.node_tree.nodes, material.node_tree.links
    if part["metal"]:
        bsdf = nodes.new("ShaderNodeBsdfMetallic")
        bsdf.distribution, bsdf.fresnel_type = "GGX", "PHYSICAL_CONDUCTOR"
        bsdf.inputs["IOR"].default_value, bsdf.inputs["Extinction"].default_value = part["metal"]
        bsdf.inputs["Roughness"].default_value = math.sqrt(part["roughness"])
    else:
        bsdf = nodes.new("ShaderNodeBsdfDiffuse")
        if isinstance(part["paint"], str):
            texture = nodes.new("ShaderNodeTexImage")
            texture.image = bpy.data.images.load(part["paint"], check_existing=True)
            links.new(texture.outputs["Color"], bsdf.inputs["Color"])
        else:
            bsdf.inputs["Color"].default_value = (*part["paint"], 1)
    links.new(bsdf.outputs[0], nodes["Material Output"].inputs["Surface"])
    mesh = bpy.context.selected_objects[0].data
    mesh.shade_flat()
    mesh.materials.append(material)


def place(data: Any, position: list[float], direction: Any) -> Any:
    placed = bpy.data.objects.new("", data)
    placed.location, placed.rotation_euler = z_up(position), direction.to_track_quat("-Z", "Y").to_euler()
    bpy.context.scene.collection.objects.link(placed)
    return placed


def add_lights(s: dict[str, Any]) -> None:
    bpy.context.scene.world = world = bpy.data.worlds.new("")
    nodes, links = world.node_tree.nodes, world.node_tree.links
    colour = nodes["Background"].inputs["Color"]
    if isinstance(s["sky"], str):
        direction, turn, sky = (nodes.new(f"ShaderNode{kind}") for kind in ("TexCoord", "Mapping", "TexEnvironment"))
        turn.inputs["Rotation"].default_value = (0, 0, -math.pi / 2)
        sky.image = bpy.data.images.load(s["sky"])
        links.new(direction.outputs["Generated"], turn.inputs[0])
        links.new(turn.outputs[0], sky.inputs[0])
        links.new(sky.outputs[0], colour)
    else:
        colour.default_value = (*(s["sky"] or (0, 0, 0)), 1)
    if s["sun"]:
        sun = bpy.data.lights.new("", "SUN")
        sun.energy, sun.angle = math.pi * s["sun"][1], 0
        place(sun, [0, 0, 0], z_up(s["sun"][0]))
    for centre, side, radiance in s["lamps"]:
        lamp = bpy.data.lights.new("", "AREA")
        lamp.size, lamp.energy = side, math.pi * side * side * max(radiance)
        lamp.color = [channel / max(radiance) for channel in radiance]
        place(lamp, centre, Vector((0, 0, -1))).visible_camera = False


def main() -> None:
    s = json.loads(input())
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene, camera = bpy.context.scene, bpy.data.cameras.new("")
    for part in s["parts"]:
        add_part(part)
    add_lights(s)
    camera.sensor_fit = "VERTICAL"
    camera.angle_y = math.radians(s["fov"])
    scene.camera = place(camera, s["eye"], z_up(s["target"]) - z_up(s["eye"]))
    render = scene.render
    render.engine, render.use_persistent_data, render.dither_intensity = "CYCLES", True, 0
    render.resolution_x, render.resolution_y = s["size"]
    scene.view_settings.view_transform = "Standard"
    scene.cycles.max_bounces = s["matte_bounces"] + max(s["gloss_bounces"] - 1, 0)
    for line in sys.stdin:
        scene.cycles.samples = int(line)
        scene.update_tag()  # or the kept render data keeps the old count
        start = time.perf_counter()
        bpy.ops.render.render()
        seconds = time.perf_counter() - start
        bpy.data.images["Render Result"].save_render(s["out"])
        print(f"\nseconds {seconds}", flush=True)


if __name__ == "__main__":
    main()
