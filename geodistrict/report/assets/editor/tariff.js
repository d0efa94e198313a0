// What an area adds to a depot's figures: the `Tariff` of editor.py.

const NOTHING = -(2 ** 15);
const BARRED = 1;

// The place of an area and a depot in the tables, or -1 if the page had no room for that pair.
export function pairOf({ tariff, ids }, area, depot) {
  if (!tariff.depots) return depot * ids.length + area;
  for (let pair = area; pair < tariff.depots.length; pair += ids.length) {
    if (tariff.depots[pair] === depot) return pair;
  }
  return -1;
}

// NaN for a pair that the page lacks.
export function amountOf({ tariff }, { base, steps }, area, pair) {
  if (!steps) return base[area];
  if (pair < 0) return NaN;
  return steps[pair] === NOTHING ? 0 : base[area] * Math.exp(steps[pair] * tariff.logStep);
}

export function canServe(plan, area, depot) {
  return !(plan.tariff.flags[pairOf(plan, area, depot)] & BARRED);
}

export function breaks({ tariff }, pair, fault) {
  return Boolean(tariff.flags[pair] & (BARRED << (fault + 1)));
}
