# Writes planter.stl: a faceted planter with a funnel over a water reservoir. It is closed, Z-up and in millimetres.

# One corner of a ring. Each ring is rotated by its height, which staggers the facets.
function vertex(ring, side,    radius, height, angle) {
    radius = profile[2 * ring - 1]
    height = profile[2 * ring]
    angle = (side % SIDES + height / STAGGER / 2) * 2 * PI / SIDES
    if (radius == 0) return sprintf("vertex 0 0 %d\n", height)
    return sprintf("vertex %.3f %.3f %d\n", radius * cos(angle), radius * sin(angle), height)
}

# Readers take the normal from the winding. A facet with two corners on the axis has no area.
function facet(a, b, c) {
    if (a != b && b != c && c != a) printf "facet normal 0 0 0\nouter loop\n%s%s%sendloop\nendfacet\n", a, b, c
}

BEGIN {
    PI = atan2(0, -1)
    SIDES = 12
    STAGGER = 14
    # Pairs of a radius and a height: up the outside, down the inside, round the funnel, and into the reservoir.
    outside = "0 0  25 0  33 14  38 28  39 42  36 56  30 70"
    inside = "26 70  32 56  35 42  34 32  5 16  5 9  8 9  8 14  34 28  29 14  23 4  0 4"
    rings = split(outside " " inside, profile, " ") / 2
    print "solid planter"
    for (ring = 1; ring < rings; ring++) {
        # The shorter diagonal of each quad depends on the way that the next ring is rotated.
        rises = profile[2 * ring + 2] >= profile[2 * ring]
        for (side = 0; side < SIDES; side++) {
            a = vertex(ring, side)
            b = vertex(ring, side + 1)
            c = vertex(ring + 1, side + 1)
            d = vertex(ring + 1, side)
            facet(a, b, rises ? d : c)
            facet(rises ? b : a, c, d)
        }
    }
    print "endsolid planter"
}
