"""Writes this folder's pictures with libraries other than the readers': pip install numpy pillow tifffile imagecodecs OpenEXR

A file's name starts with what it must read as: `rgb`, `rgba`, `grey`, `greya`, `bits` or `blocks`. image_formats.rs has the same formulas.
"""
import numpy as np
import OpenEXR
import tifffile
from PIL import Image

y, x = np.mgrid[:18, :19]
RGB = np.dstack([40 + 10 * x, 30 + 10 * y, 200 - 4 * x - 4 * y]) / 255
GREY = RGB[..., 2]
ALPHA = (255 - 5 * x - 3 * y) / 255
BITS = (x + 2 * y) % 3 == 0


def integers(values, kind):
    return np.round(values * np.iinfo(kind).max).astype(kind)


def tiff(name, values, photometric, **options):
    if options.get("planarconfig") == "separate":
        values = np.moveaxis(values, 2, 0)
    options.setdefault("compression", "zlib")
    tifffile.imwrite(name + ".tif", values, photometric=photometric, metadata=None, **options)


def pillow(name, image, **options):
    image.save(name + ".tif", **options)


RGBA, PREMULTIPLIED = np.dstack([RGB, ALPHA]), np.dstack([RGB * ALPHA[..., None], ALPHA])
tiff("rgb-u32", integers(RGB, "u4"), "rgb", predictor=True)
tiff("rgb-i16", integers(RGB, "i2"), "rgb", byteorder=">")
tiff("grey-i16-negative", (integers(GREY, "u2").astype(int) - 32768).astype("i2"), "minisblack")
tiff("rgb-float-f16", RGB.astype("f2"), "rgb")
tiff("grey-float-f64", GREY, "minisblack", predictor=True, tile=(16, 16))
tiff("rgb-big", integers(RGB, "u1"), "rgb", bigtiff=True)
tiff("rgba-planar-tiles", integers(RGBA, "u1"), "rgb", planarconfig="separate", tile=(16, 16), extrasamples=[2])
tiff("rgb-lzw-tiles", integers(RGB, "u1"), "rgb", compression="lzw", tile=(16, 16))
tiff("rgb-extra", integers(np.dstack([RGB, ALPHA, GREY]), "u1"), "rgb", extrasamples=[0, 0], predictor=True)
tiff("rgba-associated", integers(PREMULTIPLIED, "u2"), "rgb", extrasamples=[1])
tiff("rgba-float-associated", PREMULTIPLIED.astype("f4"), "rgb", extrasamples=[1])
tiff("greya-white", integers(np.dstack([1 - GREY, ALPHA]), "u1"), "miniswhite", extrasamples=[2], bigtiff=True, byteorder=">")
tiff("rgb-cmyk-planar", integers(np.dstack([1 - RGB / 0.9, 0.1 + 0 * x]), "u2"), "separated", planarconfig="separate")
tiff("grey-turned", integers(np.rot90(GREY), "u4"), "minisblack", extratags=[(274, "H", 1, 6)])
tiff("bits-white", ~BITS, "miniswhite", rowsperstrip=5)
tiff("rgb-lossy-jpeg", integers(RGB, "u1"), "rgb", compression="jpeg", compressionargs={"level": 98}, subsampling=(2, 2))
picture = Image.fromarray(integers(RGB, "u1"))
pillow("rgb-lossy-ycbcr", picture.convert("YCbCr"), compression="tiff_lzw")
pillow("grey-palette", Image.fromarray(integers(GREY, "u1")).convert("RGB").quantize(64), compression="packbits")
pillow("bits-fax", Image.fromarray(BITS), compression="group4")

# No library writes subsampled YCbCr, so its blocks are written as six bands, and the tags are then changed.
shared_chroma = integers(RGB, "u1")[y & ~1, x & ~1] + (10 * (x % 2) + 20 * (y % 2))[..., None].astype("u1")
ycbcr = np.array(Image.fromarray(shared_chroma).convert("YCbCr"))
ycbcr = np.pad(ycbcr, [(0, 0), (0, 1), (0, 0)], "edge").reshape(9, 2, 10, 2, 3).swapaxes(1, 2)
blocks = np.dstack([ycbcr[..., 0].reshape(9, 10, 4), ycbcr[..., 1:].mean((2, 3)).round()]).astype("u1")
tiff("blocks-lossy-subsampled", blocks.reshape(9, 20, 3), "ycbcr", subsampling=(1, 1), rowsperstrip=4, compression=None)
with tifffile.TiffFile("blocks-lossy-subsampled.tif", mode="r+") as file:
    for tag, value in {"ImageWidth": 19, "ImageLength": 18, "RowsPerStrip": 8, "YCbCrSubSampling": (2, 2)}.items():
        file.pages[0].tags[tag].overwrite(value)


def planes(prefix, names, values, kind="f2"):
    values = np.atleast_3d(values)
    return {prefix + name: np.ascontiguousarray(values[..., i], kind) for i, name in enumerate(names)}


def exr(name, channels, **header):
    OpenEXR.File({"compression": OpenEXR.ZIP_COMPRESSION, **header}, channels).write(name + ".exr")


def window(*corners):
    return tuple(np.array(corner, "i4") for corner in corners)


exr("grey-float-depth", planes("", ["depth.Z"], GREY, "f4"))
exr("greya-float", planes("", "YA", PREMULTIPLIED[..., 2:]), compression=OpenEXR.PIZ_COMPRESSION)
exr("rgba-float-blender", planes("ViewLayer.AO.", "RGB", 0 * RGB) | planes("ViewLayer.Combined.", "RGBA", PREMULTIPLIED))
luminance = RGB @ [0.2126, 0.7152, 0.0722]
exr("rgb-float-chroma", planes("", ["Y", "RY", "BY"], np.dstack([luminance, RGB[..., ::2] / luminance[..., None] - 1])))
overscan = planes("", "RGB", np.pad(RGB, [(2, 1), (3, 4), (0, 0)], constant_values=9))
exr("rgb-float-overscan", overscan, dataWindow=window((2, -2), (27, 18)), displayWindow=window((5, 0), (23, 17)))
parts = [OpenEXR.Part({}, planes("", "RGB", values), name) for name, values in [("diffuse", 0 * RGB), ("beauty", RGB)]]
OpenEXR.File(parts).write("rgb-float-parts.exr")
exr("refused-layers", planes("diffuse.", "RGB", 0 * RGB) | planes("specular.", "RGB", 0 * RGB))

# The library writes no subsampled channels, so a header is made to claim one.
with open("rgb-float-chroma.exr", "rb") as file:
    claimed = bytearray(file.read())
claimed[claimed.index(b"RY\0") + 15] = 2
with open("refused-subsampled.exr", "wb") as file:
    file.write(claimed)
