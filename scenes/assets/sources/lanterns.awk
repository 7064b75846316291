# Writes `lanterns.ron`: strings of paper lanterns that sag across a street. It uses no random numbers.
BEGIN {
    split("#ff7a1c #ff3a20 #ffc050 #ff4a90 #ff9a2d #40b0ff #ffd890", colors)
    print "// 300 lanterns, written by `sources/lanterns.awk`.\nScene(lights: ["
    for (string = 0; string < 20; string++)
        for (place = 0; place < 15; place++) {
            across = (place - 7) / 7
            printf "    Sphere(center: (%.2f, %.2f, %.2f), radius: 0.115, color: \"%s\", intensity: 2.2, visible: true),\n",
                3.3 * across, 2.45 + 0.75 * across * across, 4 - 1.25 * string + (string % 2 - 0.5) * across,
                colors[1 + (3 * string + place * place + place) % 7]
        }
    print "])"
}
