#!/bin/sh
# Makes the generated assets again. Run it from the project's root.
set -eu
raytrace() { cargo run --quiet --release -- "$@"; }
here=scenes/assets
raytrace $here/sources/dusk.ron -o $here/dusk.png
raytrace $here/sources/noon.ron -o $here/noon.hdr
raytrace $here/sources/studs.ron --pass view-normal -o $here/studs.png
raytrace $here/sources/dragon_normals.ron --pass view-normal -o $here/dragon_normals.png
cargo run --quiet --release --example velvet -- $here/velvet.binary.gz
awk -f $here/sources/lanterns.awk >$here/lanterns.ron
awk -f $here/sources/planter.awk >$here/planter.stl
starter=$(mktemp -d)
raytrace new "$starter"
mv "$starter/vase.obj" "$starter/glaze.png" $here
rm -r "$starter"
