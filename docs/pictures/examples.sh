#!/bin/sh
# Renders the examples of the given pages of the manual. Run it from the project's root.
#
# A link to `pictures/examples/NAME` shows the last scene above it, and the link's title holds any more flags.
set -eu
raytrace=${RAYTRACE:-target/release/raytrace}
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cp -R scenes/assets/. "$work"
awk -v work="$work" '
    /^```ron$/ { scene = work "/example-" ++count ".ron"; inside = 1; next }
    /^```$/ && inside { close(scene); inside = 0 }
    inside { print > scene; next }
    {
        while (match($0, /\]\(pictures\/examples\/[^)]*\)/)) {
            link = substr($0, RSTART + 2, RLENGTH - 3)
            gsub(/"/, "", link)
            print scene, link
            $0 = substr($0, RSTART + RLENGTH)
        }
    }
' "$@" | while read -r scene image flags; do
    case $flags in *--size*) ;; *) flags="$flags --size 560x315" ;; esac
    # shellcheck disable=SC2086 # The flags are separate words.
    "$raytrace" "$scene" --strict --quiet $flags -o "docs/$image"
done
