// Arithmetic on numbers, and on vectors as arrays of them.

export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
export const plus = (a, b, times = 1) => a.map((value, axis) => value + b[axis] * times);
export const scaled = (a, times) => a.map(value => value * times);
export const length = a => Math.hypot(...a);
export const unit = a => scaled(a, 1 / length(a));
export const dot = (a, b) => a.reduce((sum, value, axis) => sum + value * b[axis], 0);
export const cross = ([ax, ay, az], [bx, by, bz]) => [ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx];
