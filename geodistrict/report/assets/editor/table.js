// The edits as a CSV file, which io/inputs/edits.py reads by the same rules.

import { joiner } from "./edits.js";
import { canServe } from "./tariff.js";

const TITLES = {
  id: /^(id|identifier|area|unit)$/,
  district: /^(district|depot)$/,
  territory: /^territory$/,
  locked: /^lock(ed)?$/,
  plan: /^plan$/,
};

export class BadTable extends Error {}

// A spreadsheet would run a cell such as =1+1, unless an apostrophe comes first.
function cell(text) {
  const inert = /^(\s*[=+\-@]|[\t\r])/.test(text) ? `'${text}` : text;
  return /[",;|\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

export function writeTable(plan, edits) {
  const rows = [...edits.changed]
    .sort((a, b) => a - b)
    .map((k) => {
      const part = plan.parts[edits.part[k]];
      const names = [plan.depots[part.depot].name, plan.hasTerritories ? part.name : ""];
      return [plan.ids[k], ...names, edits.locked[k] ? "yes" : "no", plan.stamp];
    });
  const lines = [Object.keys(TITLES), ...rows].map((row) => `${row.map(cell).join(",")}\r\n`);
  return lines.join("");
}

function parse(text) {
  const separator = text.match(/[,;\t]/)?.[0] ?? ",";
  const field = new RegExp(
    ` *(?:"((?:[^"]|"")*)" *|([^${separator}\r\n]*))(${separator}|\r\n?|\n|$)`,
    "g",
  );
  const rows = [[]];
  for (const [, quoted, bare, end] of text.matchAll(field)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? bare).trim());
    if (end !== separator) rows.push([]);
  }
  return rows;
}

// Returns a function from a name to its number or -1. Case and leading zeros count where they must.
export function finder(names) {
  const key = (name) =>
    name
      .normalize()
      .toUpperCase()
      .replace(/^0+(?=\d+$)/, "");
  const [exact, loose] = [new Map(), new Map()];
  names.forEach((name, k) => {
    if (!exact.has(`'${name}`)) exact.set(`'${name}`, k);
    exact.set(name, k);
    loose.set(key(name), loose.has(key(name)) ? -1 : k);
  });
  return (name) => exact.get(name) ?? loose.get(key(name)) ?? -1;
}

function readRecords(text) {
  const [titles, ...rows] = parse(text);
  const columns = Object.entries(TITLES).map(([key, pattern]) => {
    return [key, titles.findIndex((title) => pattern.test(title.toLowerCase()))];
  });
  if (columns.slice(1, 4).every(([, at]) => at < 0)) {
    throw new BadTable("It has no column district, territory or locked.");
  }
  columns[0][1] = Math.max(columns[0][1], 0);
  const record = (row) => Object.fromEntries(columns.map(([key, at]) => [key, row[at] ?? ""]));
  return rows.flatMap((row, i) => (row.some(Boolean) ? [{ ...record(row), row: i + 2 }] : []));
}

// Rows [area, part, locked]. Any fault throws a BadTable, so a table loads whole or not at all.
export function readTable(plan, shapes, text) {
  const records = readRecords(text);
  if (records.some((record) => record.plan && record.plan.toLowerCase() !== plan.stamp)) {
    throw new BadTable("It was made for another plan.");
  }
  const finders = {
    id: finder(plan.ids),
    district: finder(plan.depots.map(({ name }) => name)),
    territory: finder(plan.hasTerritories ? plan.parts.map(({ name }) => name) : []),
  };
  const [joiners, rows] = [[], new Map()];
  for (const record of records) {
    const refuse = (problem) => {
      throw new BadTable(`Row ${record.row}: ${problem}.`);
    };
    const [area, depot, territory] = Object.entries(finders).map(([key, find]) => {
      const number = find(record[key]);
      if (number < 0 && (record[key] || key === "id"))
        refuse(`the plan has no ${key} “${record[key]}”`);
      return number;
    });
    let part = territory < 0 ? plan.part[area] : territory;
    if (depot >= 0 && plan.parts[part]?.depot !== depot) {
      if (territory >= 0) refuse("the territory belongs to another district");
      joiners[depot] ??= joiner(plan, shapes, plan.part, depot);
      part = joiners[depot](area);
    }
    if (part < 0) continue;
    if (part !== plan.part[area] && !canServe(plan, area, plan.parts[part].depot)) {
      refuse("that depot has no way to the area");
    }
    const yes = /^(yes|y|true|1|x)$/i.test(record.locked);
    if (!yes && !/^(no|n|false|0|)$/i.test(record.locked))
      refuse("locked must be yes, no or empty");
    const row = [area, part, record.locked ? Number(yes) : plan.locked[area]];
    if (String(rows.get(area) ?? row) !== String(row))
      refuse("an earlier row edits this area otherwise");
    rows.set(area, row);
  }
  return [...rows.values()];
}
