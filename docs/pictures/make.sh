#!/bin/sh
# Renders the manual's pictures again. Run it from the project's root. The two screenshots come from the browser tests.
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
$raytrace new "$work"
awk -v work="$work" '/^```$/ { file = "" } file { print > file } /^```ron$/ { file = work "/step-" ++step ".ron" }' docs/tutorial.md
for step in 1 2 3 4; do
    $raytrace "$work/step-$step.ron" --size 640x360 -o "docs/pictures/tutorial-$step.jpg"
done
rm -r "$work"
