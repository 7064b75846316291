// Lays out the reply of `/explain`: a tree of rays, with the terms of each.

import { make } from "./dom.js";

const short = number => String(Number(Number(number).toPrecision(3)));
const tuple = numbers => `(${numbers.map(short).join(", ")})`;
const named = ({ name, place }) => (place ? `${name} · ${place.split(/[\\/]/).pop()}` : name);
const fact = (label, ...value) => make("div", { className: "fact" }, make("span", {}, label), make("span", {}, ...value));
const isBlack = color => color.every(channel => channel === 0);

function swatch(color) {
  const element = make("span", { className: "swatch" });
  element.style.background = `color(srgb-linear ${color.map(channel => Math.min(channel, 1)).join(" ")})`;
  return element;
}
const term = (label, color) => color && !isBlack(color) && fact(label, swatch(color), tuple(color));

// The `id` of a node is its path in the tree, by which it is known again in a later reply.
function lightNode(light, id) {
  const shadow = !light.faces ? "adds no direct light" : !light.shines ? "faces away from this point" : light.blocked_by.length ? `blocked by ${light.blocked_by.map(named).join(", ")}` : "nothing in the way";
  return make("details", { id, className: "light" },
    make("summary", {}, swatch(light.direct), `${named(light.light)}: ${shadow}`),
    light.attenuation !== null && fact("attenuation", short(light.attenuation)),
    term("ambient", light.ambient), term("diffuse", light.diffuse), term("specular", light.specular),
    ...Object.entries(light.factors).map(([name, value]) => fact(name, name === "F" ? tuple(value) : short(value[0]))),
    fact("adds", tuple(light.direct)));
}

function rayNode(ray, id, depth) {
  const { hit, fresnel } = ray, end = ray.stopped ? `stopped by ${ray.stopped}` : hit ? hit.object.name : ray.environment ? "environment" : "nothing";
  const isListed = light => light.faces || light.attenuation !== null || !isBlack(light.ambient);
  return make("details", { id, open: depth < 2 && !ray.stopped },
    make("summary", {}, `${ray.kind} → ${end}`),
    depth > 0 && fact("weight", tuple(ray.weight)),
    ray.angles && fact("angles", `${ray.angles[0].toFixed(1)}° in, ${ray.angles[1].toFixed(1)}° out`),
    fresnel && fact("Fresnel", `${short(100 * fresnel.reflected)}% reflected, index ${fresnel.ior.map(short).join(" → ")}`),
    term("let through", ray.transmittance), term("fog", ray.fog), term("environment", ray.environment),
    ...(hit ? [
      fact("object", named(hit.object)), fact("material", named(hit.material)), fact("point", tuple(hit.point)), fact("normal", tuple(hit.normal)),
      hit.uv && fact("uv", tuple(hit.uv)), term("emission", hit.emission), term("ambient", hit.ambient), term("caustic", hit.caustic),
      ...hit.lights.map((light, index) => isListed(light) && lightNode(light, `${id}-light-${index}`)),
    ] : []),
    ...ray.rays.map((child, index) => rayNode(child, `${id}-${index}`, depth + 1)));
}

export const rayTree = ({ color, ray }) => make("div", {}, fact("centre ray", swatch(color), tuple(color)), ray && rayNode(ray, "ray", 0));
