#!/usr/bin/env python3
"""Time to a clean picture: raytrace beside Mitsuba 3 and Blender's Cycles, on scenes like those that people make.

    ASSETS=FOLDER quality.py --make-truth 32
    ASSETS=FOLDER quality.py --raytrace PATH [--scenes sky,gold,atrium,lamps,bounce] [--peers mitsuba,cycles] [--by samples]

Needs PyPI's mitsuba, bpy 5.0 and pillow, and Debian's libllvm19 with the X and GL libraries that bpy loads.
Mitsuba runs vectorised. Cycles has its light tree, adaptive sampling and denoiser on. Both trace with Embree.
Each renderer works harder, step by step, until the picture is clean: an RMS error of at most 2.5 levels of
255 against truth/NAME.png. The time to that error is interpolated. It counts rendering and denoising, and
not loading or compiling. raytrace steps through --quality, or --samples. A ratio above 1 means it is faster.
truth/NAME.png holds two independent Mitsuba renders, one above the other, so that their own noise
cancels out of the error. --make-truth writes it, under target/.

FOLDER holds these, which are not part of the project:
    dragon/dragon_871k.obj.gz       the Stanford dragon, by the Stanford Computer Graphics Laboratory
    conference/conference.obj.gz    by Anat Grynberg and Greg Ward, with its MTL, from McGuire's Computer Graphics Archive
    sponza_dabrovic/sponza.obj      by Marko Dabrovic, with its MTL and textures, from the same archive
    venice_sunset_1k.hdr            by Greg Zaal, from Poly Haven
"""

from __future__ import annotations

import argparse
import glob
import gzip
import itertools
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

os.environ.setdefault("DRJIT_LIBLLVM_PATH", max(glob.glob("/usr/lib/*/libLLVM-19.so*"), default=""))
import mitsuba as mi  # type: ignore[import-not-found]

HERE = Path(__file__).resolve().parent
ASSETS = Path(os.environ.get("ASSETS", "assets")).resolve()
WIDTH, HEIGHT, CLEAN, PATIENCE = 640, 360, 2.5, 25.0
GOLD = ((0.143, 0.375, 1.442), (3.983, 2.386, 1.603))
STEEL = ((3.1, 3.2, 2.3), (3.3, 3.3, 3.1))
Vec = tuple[float, float, float]
Render = Callable[[float], tuple[np.ndarray, float]]  # from a setting to a picture and its seconds


@dataclass
class Part:
    """A flat-shaded mesh: matte with a colour or a picture, or a GGX metal."""

    file: Path
    paint: Vec | Path = (0.6, 0.6, 0.6)
    metal: tuple[Vec, Vec] | None = None
    roughness: float = 0.0


@dataclass
class Scene:
    parts: list[Part]
    eye: Vec
    target: Vec
    fov: float
    sky: Vec | Path | None = None
    sun: tuple[Vec, float] | None = None
    lamps: list[tuple[Vec, float, Vec]] = field(default_factory=list)  # centre, side, radiance; they shine down
    gloss_bounces: int = 0
    matte_bounces: int = 0


def split_by_material(source: Path, work: Path, size: float | None = None) -> list[Part]:
    """One OBJ for each material. With `size`, scaled to that longest side and stood on y = 0."""
    points, uvs, library, name = [], [], None, ""
    faces: dict[str, list[list[list[int]]]] = {}
    with (gzip.open if source.suffix == ".gz" else open)(source, "rt", errors="replace") as lines:
        for key, *rest in filter(None, map(str.split, lines)):
            if key == "v":
                points.append([float(x) for x in rest[:3]])
            elif key == "vt":
                uvs.append([float(x) for x in rest[:2]])
            elif key == "usemtl":
                name = rest[0]
            elif key == "mtllib":
                library = source.with_name(rest[0])
            elif key == "f":
                pairs = [[int(i or 1) for i in (corner + "/").split("/")[:2]] for corner in rest]
                ring = [[i - 1 if i > 0 else len(all_) + i for i, all_ in zip(pair, (points, uvs))] for pair in pairs]
                faces.setdefault(name, []).extend([ring[0], b, c] for b, c in itertools.pairwise(ring[1:]))
    v, paints = np.array(points), read_paints(library) if library else {}
    if size:
        low, high = v.min(0), v.max(0)
        v = (v - [(low[0] + high[0]) / 2, low[1], (low[2] + high[2]) / 2]) * size / (high - low).max()
    parts = []
    for number, (name, triangles) in enumerate(faces.items()):
        part = Part(work / f"{source.name.split('.')[0]}-{number}.obj", paints.get(name, (0.6, 0.6, 0.6)))
        textured = isinstance(part.paint, Path)
        corners, index = np.unique(np.reshape(triangles, (-1, 2)) * [1, textured], axis=0, return_inverse=True)
        text = ["v {:.7g} {:.7g} {:.7g}".format(*p) for p in v[corners[:, 0]].tolist()]
        text += ["vt {:.7g} {:.7g}".format(*uvs[i]) for i in corners[:, 1]] if textured else []
        face = "f {0}/{0} {1}/{1} {2}/{2}" if textured else "f {0} {1} {2}"
        part.file.write_text("\n".join(text + [face.format(*f) for f in (index.reshape(-1, 3) + 1).tolist()]) + "\n")
        parts.append(part)
    return parts


def read_paints(library: Path) -> dict[str, Vec | Path]:
    files = {p.name.lower(): p for p in library.parent.iterdir()}
    paints: dict[str, Vec | Path] = {}
    name = ""
    for key, *rest in filter(None, map(str.split, library.read_text(errors="replace").splitlines())):
        if key == "newmtl":
            name = rest[0]
        elif key == "Kd":
            paints.setdefault(name, (float(rest[0]), float(rest[1]), float(rest[2])))
        elif key == "map_Kd":
            paints[name] = files[rest[-1].lower()]
    return paints


def outdoors(work: Path, metal: bool) -> Scene:
    (work / "floor.obj").write_text("v -6 0 -6\nv -6 0 6\nv 6 0 6\nv 6 0 -6\nf 1 2 3\nf 1 3 4\n")
    dragon = split_by_material(ASSETS / "dragon/dragon_871k.obj.gz", work, 2)[0].file
    parts = [Part(dragon, (0.7, 0.5, 0.3)), Part(work / "floor.obj")]
    if metal:
        parts = [Part(dragon, metal=GOLD, roughness=0.15), Part(work / "floor.obj", metal=STEEL, roughness=0.25)]
    sky = ASSETS / "venice_sunset_1k.hdr"
    return Scene(parts, (0.6, 1.1, 3.0), (0, 0.65, 0), 32, sky, gloss_bounces=4 * metal)


def atrium(work: Path, bounces: int) -> Scene:
    parts = split_by_material(ASSETS / "sponza_dabrovic/sponza.obj", work)
    sky, sun = (2.4, 2.8, 3.6), ((0.25, -1, -0.22), 1.2)
    return Scene(parts, (-11, 2.2, 1), (3, 4, -1.2), 55, sky, sun, matte_bounces=bounces)


def room(work: Path) -> Scene:
    parts = split_by_material(ASSETS / "conference/conference.obj.gz", work, 28)
    tints = [(84.0, 72.0, 54.0), (54.0, 66.0, 84.0)]
    lamps = [((x * 2.2 - 11.0, 5.2, z * 2.4 - 6.0), 0.3, tints[(x + z) % 2]) for x in range(11) for z in range(6)]
    return Scene(parts, (9.5, 3.6, 5.5), (-2, 1, -1), 45, lamps=lamps)


SCENES: dict[str, Callable[[Path], Scene]] = {
    "sky": lambda work: outdoors(work, metal=False),
    "gold": lambda work: outdoors(work, metal=True),
    "atrium": lambda work: atrium(work, bounces=0),
    "lamps": room,
    "bounce": lambda work: atrium(work, bounces=2),
}


def as_ron(s: Scene) -> str:
    def material(p: Part) -> str:
        if p.metal:
            return f"CookTorrance(metallic: 1, roughness: {p.roughness}, fresnel: Conductor(eta: {p.metal[0]}, k: {p.metal[1]}))"
        return f'Phong(diffuse: Image(file: "{p.paint}"))' if isinstance(p.paint, Path) else f"Phong(diffuse: {p.paint})"

    lights = [f"Rect(center: {c}, u: ({side}, 0, 0), v: (0, 0, {side}), color: {rgb})" for c, side, rgb in s.lamps]
    lights += ["Environment()"] if s.sky else []
    lights += [f"Directional(direction: {s.sun[0]}, intensity: {s.sun[1]})"] if s.sun else []
    objects = [f'Mesh(file: "{p.file}", shading: Flat, material: {material(p)})' for p in s.parts]
    sky = f'Panorama(file: "{s.sky}")' if isinstance(s.sky, Path) else f"Color({s.sky or 0})"
    depth = f", max_depth: {s.gloss_bounces}" * bool(s.gloss_bounces)
    depth += f", indirect: {s.matte_bounces}" * bool(s.matte_bounces)
    return f"""Scene(
    image: (size: ({WIDTH}, {HEIGHT}), filter: Tent{depth}),
    camera: Perspective(position: {s.eye}, look_at: {s.target}, fov: {s.fov}),
    environment: {sky},
    lights: [{", ".join(lights)}],
    objects: [{", ".join(objects)}],
)
"""


def as_mitsuba(s: Scene) -> Any:
    def rgb(value: Any) -> dict[str, Any]:
        return {"type": "rgb", "value": list(value)}

    def bsdf(p: Part) -> dict[str, Any]:
        if p.metal:
            return {"type": "roughconductor", "distribution": "ggx", "alpha": p.roughness, "eta": rgb(p.metal[0]), "k": rgb(p.metal[1])}
        return {"type": "diffuse", "reflectance": {"type": "bitmap", "filename": str(p.paint)} if isinstance(p.paint, Path) else rgb(p.paint)}

    place, bounces = mi.ScalarTransform4f, s.gloss_bounces + s.matte_bounces
    shadow_rays = 8 if s.lamps else 1 if s.sun else 2  # with more than one, its direct integrator counts a sun that often
    direct = {"type": "direct", "emitter_samples": shadow_rays, "bsdf_samples": 0 if s.lamps else shadow_rays,
              "hide_emitters": bool(s.lamps)}
    table: dict[str, Any] = {
        "type": "scene",
        "integrator": {"type": "path", "max_depth": bounces + 2 - bool(s.gloss_bounces)} if bounces else direct,
        "sensor": {"type": "perspective", "fov": s.fov, "fov_axis": "y", "to_world": place().look_at(s.eye, s.target, (0, 1, 0)),
                   "sampler": {"type": "multijitter"},
                   "film": {"type": "hdrfilm", "width": WIDTH, "height": HEIGHT, "rfilter": {"type": "tent"}}},
    }
    for i, p in enumerate(s.parts):
        table[f"part{i}"] = {"type": "obj", "filename": str(p.file), "face_normals": True, "bsdf": {"type": "twosided", "bsdf": bsdf(p)}}
    for i, (centre, side, radiance) in enumerate(s.lamps):
        table[f"lamp{i}"] = {"type": "rectangle", "to_world": place().translate(centre).rotate((1, 0, 0), 90).scale(side / 2),
                             "bsdf": {"type": "null"}, "emitter": {"type": "area", "radiance": rgb(radiance)}}
    if isinstance(s.sky, Path):
        table["sky"] = {"type": "envmap", "filename": str(s.sky), "to_world": place().rotate((0, 1, 0), 180)}
    elif s.sky:
        table["sky"] = {"type": "constant", "radiance": rgb(s.sky)}
    if s.sun:
        table["sun"] = {"type": "directional", "direction": s.sun[0], "irradiance": rgb([math.pi * s.sun[1]] * 3)}
    return mi.load_dict(table)


def levels(linear: np.ndarray) -> np.ndarray:
    x = np.clip(linear, 0, 1)
    return np.asarray(255 * np.where(x <= 0.0031308, 12.92 * x, 1.055 * x ** (1 / 2.4) - 0.055))


def error(picture: np.ndarray, truth: np.ndarray) -> float:
    return math.sqrt(max(1e-9, np.mean((picture - truth[:HEIGHT]) * (picture - truth[HEIGHT:]))))


def time_to_clean(name: str, render: Render, settings: Sequence[float], truth: np.ndarray) -> float:
    """Past PATIENCE seconds, the last step's trend is carried on, at no better than error ~ 1 / time."""
    steps: list[tuple[float, float]] = []
    for setting in settings:
        picture, seconds = render(setting)
        steps.append((seconds, error(picture, truth)))
        print(f"  {name:9}{setting:7g} {seconds:7.2f} s  error {steps[-1][1]:5.2f}", flush=True)
        if steps[-1][1] <= CLEAN or (seconds > PATIENCE and len(steps) > 1):
            break
    if len(steps) == 1:
        return steps[0][0]
    (t0, e0), (t1, e1) = steps[-2:]
    if e1 >= e0:
        return math.inf
    power = math.log(max(t1 / t0, 1)) / math.log(e0 / e1)
    if e1 > CLEAN:
        print(f"  {name:9}extrapolated")
    return t1 * math.pow(e1 / CLEAN, power if e1 <= CLEAN else max(power, 1))


def read_levels(path: Path) -> np.ndarray:
    return np.asarray(Image.open(path).convert("RGB"), float)


def raytrace_seconds(name: str, scene: Scene, work: Path, truth: np.ndarray, args: argparse.Namespace) -> float:
    (work / f"{name}.ron").write_text(as_ron(scene))

    def render(setting: float) -> tuple[np.ndarray, float]:
        out = work / f"{name}-{setting:g}.png"
        command = [args.raytrace, work / f"{name}.ron", f"--{args.by}", f"{setting:g}", "--stats", "json", "-o", out]
        done = subprocess.run(command + [f"--set={s}" for s in args.set], capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(f"{name}: raytrace failed: {' '.join(done.stderr.split())[:200]}")
        seconds = json.loads(done.stdout)["seconds"]
        return read_levels(out), sum(value for step, value in seconds.items() if step not in ("load", "build", "write"))

    settings = [5, 3.5, 2.5, 1.8, 1.25, 0.9, 0.6] if args.by == "quality" else [2**k for k in range(14)]
    return time_to_clean("raytrace", render, settings, truth)


def mitsuba_seconds(scene: Scene, work: Path, truth: np.ndarray) -> float:
    loaded = as_mitsuba(scene)

    def render(samples: float) -> tuple[np.ndarray, float]:
        passes, start = max(1, int(samples) // 256), time.perf_counter()
        pictures = [np.array(mi.render(loaded, spp=int(samples) // passes, seed=99 + k)) for k in range(passes)]
        return levels(np.mean(pictures, 0)), time.perf_counter() - start

    render(4)  # compiles its kernel
    return time_to_clean("mitsuba", render, [4**k for k in range(1, 7)], truth)


def cycles_seconds(scene: Scene, work: Path, truth: np.ndarray) -> float:
    out, pipe = work / "cycles.png", subprocess.PIPE
    with subprocess.Popen([sys.executable, HERE / "cycles_peer.py"], stdin=pipe, stdout=pipe, text=True) as blender:

        def render(samples: float) -> tuple[np.ndarray, float]:
            print(int(samples), file=blender.stdin, flush=True)
            answer = next(line for line in blender.stdout or [] if line.startswith("seconds "))
            return read_levels(out), float(answer.split()[1])

        print(json.dumps(asdict(scene) | {"size": (WIDTH, HEIGHT), "out": out}, default=str), file=blender.stdin)
        render(1)  # builds its trees
        return time_to_clean("cycles", render, [2**k for k in range(1, 12)], truth)


def compare(name: str, scene: Scene, work: Path, args: argparse.Namespace) -> None:
    print(name)
    truth, peers = read_levels(args.truth / f"{name}.png"), {"mitsuba": mitsuba_seconds, "cycles": cycles_seconds}
    ours = raytrace_seconds(name, scene, work, truth, args) if args.raytrace else math.nan
    theirs = {peer: peers[peer](scene, work, truth) for peer in args.peers.split(",") if peer}
    print(f"{name} SECONDS  raytrace {ours:.2f}  " + "  ".join(f"{peer} {s:.2f}" for peer, s in theirs.items()))
    print(f"{name} SPEED-UP  " + "  ".join(f"clean/{peer} {s / ours:.2f}" for peer, s in theirs.items()), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--raytrace", type=lambda p: Path(p).resolve())
    parser.add_argument("--scenes", default=",".join(SCENES))
    parser.add_argument("--peers", default="mitsuba,cycles", help="empty to time raytrace alone")
    parser.add_argument("--by", choices=["quality", "samples"], default="quality")
    parser.add_argument("--set", action="append", default=[], help="goes to raytrace")
    parser.add_argument("--keep", type=Path, help="leave scenes and pictures in this folder")
    parser.add_argument("--truth", type=Path, default=HERE.parents[1] / "target/truth")
    parser.add_argument("--make-truth", type=int, metavar="PASSES", help="passes of 64 samples for each half")
    args = parser.parse_args()
    mi.set_variant("llvm_ad_rgb")
    with tempfile.TemporaryDirectory() as scratch:
        work = (args.keep or Path(scratch)).resolve()
        work.mkdir(exist_ok=True)
        for name in args.scenes.split(","):
            scene = SCENES[name](work)
            if n := args.make_truth:
                args.truth.mkdir(parents=True, exist_ok=True)
                loaded = as_mitsuba(scene)
                halves = [np.mean([np.array(mi.render(loaded, spp=64, seed=1000 * h + k)) for k in range(n)], 0) for h in (1, 2)]
                Image.fromarray(np.rint(levels(np.vstack(halves))).astype("u1")).save(args.truth / f"{name}.png", optimize=True)
            else:
                compare(name, scene, work, args)


if __name__ == "__main__":
    main()
