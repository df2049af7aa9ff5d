export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const rounded = (value) => Number(value.toPrecision(3));
