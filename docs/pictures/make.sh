#!/bin/sh
# Renders the manual's images again. Run it from the project's root. It leaves the three screenshots alone:
# those of the preview and the report come from the browser tests.
set -eu
cargo build --release
raytrace=target/release/raytrace
for scene in scenes/*.ron; do
    name=$(basename "$scene" .ron)
    case $name in
        raytrace-test) ;;
        product) $raytrace "$scene" -o "docs/pictures/$name.png" ;;
        *) $raytrace "$scene" -o "docs/pictures/$name.jpg" ;;
    esac
done
$raytrace brdf scenes/dragon.ron gold --set 'materials.gold=CookTorrance(fresnel: Gold, roughness: 0.2)' -o docs/pictures/brdf.png
work=$(mktemp -d)
whitted="$raytrace scenes/whitted.ron --size 560x315 --set image.quality=None"
$whitted -o "$work/before.png"
$whitted --set objects.2.radius=0.95 -o "$work/after.png"
$raytrace diff "$work/before.png" "$work/after.png" -o docs/pictures/heat_map.jpg || [ $? = 1 ]
rm -r "$work"
docs/pictures/examples.sh docs/*.md
