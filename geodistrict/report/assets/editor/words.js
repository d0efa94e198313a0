// Numbers as people read them.

const formats = [];

// With three significant digits for a number of the size of `like`.
export function figure(value, like = value) {
  const size = Math.floor(Math.log10(Math.abs(like) || 100));
  const decimals = Math.min(Math.max(2 - size, 0), 6);
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  formats[decimals] ??= new Intl.NumberFormat("en", digits);
  return formats[decimals].format(value);
}

export function signed(change, like) {
  return `${change < 0 ? "−" : "+"}${figure(Math.abs(change), like)}`;
}

export function counted(count, noun) {
  return `${figure(count, 100)} ${noun}${count === 1 ? "" : "s"}`;
}
