import { truncateSync } from "node:fs";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { minimize } from "apsis";
import { describe, expect, test } from "vitest";
import { LIMITS } from "../../../../src/model/limits.ts";
import { readTable, readTables } from "../../../../src/model/tables/files/read-table.ts";
import { table } from "../../../../src/model/tables/table.ts";
import { refusal } from "../../refusal.mjs";
import { axisNames, numbersOf, saved } from "./files.mjs";

const read = (content, options) => readTable(saved(content), options);
const expected = numbersOf(
  table({
    axes: { h: [0, 1500], mach: [-0.5, 2] },
    values: [
      [1.25, 2],
      [3, 4000.5],
    ],
  }),
);
const body = "0,-0.5,1.25\n0,2,2\n1500,-0.5,3\n1500,2,4000.5\n";
const points = `h,mach,thrust\n${body}`;
const grid = "h \\ mach,-0.5,2\n0,1.25,2\n1500,3,4000.5\n";
const european = (text) => text.replaceAll(",", ";").replaceAll(".", ",");
const spaced = (text) => text.replaceAll(",", "   ");

describe.each([
  ["points", points],
  ["a grid", grid],
])("%s", (_, clean) => {
  const [header, ...rows] = clean.trim().split("\n");
  test.each(
    Object.entries({
      "as it is": clean,
      "with a byte-order mark and CRLF": `\ufeff${clean.replaceAll("\n", "\r\n")}\x1a`,
      "with CR": clean.replaceAll("\n", "\r"),
      "in UTF-16": Buffer.from(`\ufeff${clean}`, "utf16le"),
      "in unmarked big-endian UTF-16": Buffer.from(clean, "utf16le").swap16(),
      "in Windows-1252": Buffer.from(`At 15 °C\n${clean.replaceAll("-", "\x96")}`, "latin1"),
      "with semicolons and decimal commas": european(clean),
      "with groups of thousands": european(clean).replaceAll("1500", "1.500").replace("4000", "4\u00a0000"),
      "with quoted decimal commas": clean.replace(/-?\d+\.\d+/g, (number) => `"${number.replace(".", ",")}"`),
      "with Excel's sep line": `sep=;\n${european(clean)}`,
      "with tabs": clean.replaceAll(",", "\t"),
      "with spaces": `Table 3\nThrust from Mach 0 to 2, in lbf\n${spaced(clean)}Source: run 12\n`,
      "in Markdown": [header, "---,---,---", ...rows].map((row) => `| ${row.replaceAll(",", " | ")} |`).join("\n"),
      "all quoted": clean.replace(/[^,\n]+/g, '"$&"'),
      "with titles, comments and a footer": `"Engine, dry",,\nRun,12\n\n# 5" nozzle\n${header}\n,,\n${rows.join("\n% 1,2,3\n")}\nChecked, twice\n`,
      "with remarks after numbers": `${header}\n${rows.join("  # measured\n")}`,
      "with empty columns around it": clean.replace(/.+/g, ",$&,,"),
      "upside down": [header, ...rows.toReversed()].join("\n"),
      "written twice": clean + clean,
      "in Fortran's notation": clean.replaceAll("1500", "1.5D+03").replace("1.25", ".125d1"),
    }),
  )("%s", (_, content) => {
    const thrust = read(content);
    expect(numbersOf(thrust)).toEqual(expected);
    expect(axisNames(thrust)).toEqual(["h", "mach"]);
  });
});

test.each([
  [`h (ft),mach [-],"thrust\n(lbf)"\n${body}`, ["h", "mach"]],
  [`h,mach,thrust\nft,-,lbf\n${body}`, ["h", "mach"]],
  [`h (ft) mach thrust [lbf]\n${spaced(body)}`, ["h", "mach"]],
  [`true height   Mach number   net thrust\n${spaced(body)}`, ["true height", "Mach number"]],
  [`# h mach thrust\n${spaced(body)}`, ["h", "mach"]],
  [
    `,h,mach,thrust\n${body
      .trim()
      .split("\n")
      .map((row, i) => `${i},${row}`)
      .join("\n")}`,
    ["h", "mach"],
  ],
  [`h,mach,thrust,remark\n${body.replace("\n", ",run 2\n")}`, ["h", "mach"]],
  [body, ["column 1", "column 2"]],
  [grid.replace("h \\ mach", "h (ft) / v (ft/s)"), ["h", "v"]],
  [grid.replace("h \\ mach", ",mach\nh"), ["h", "mach"]],
  [grid.replace("h \\ mach", ""), ["row", "column"]],
  [spaced(grid.replace("h \\ mach", "")), ["row", "column"]],
])("the axes of %j are %j", (content, names) => {
  const thrust = read(content);
  expect(numbersOf(thrust)).toEqual(expected);
  expect(axisNames(thrust)).toEqual(names);
});

describe("a grid's headings", () => {
  test.each([
    ["h,M=-0.5,M=2", "M"],
    ["h (ft),Mach -0.5,Mach 2", "Mach"],
    ["h,thrust (M = -0.5),thrust (M = 2.0)", "M"],
    ["h,T2 at M: −0.5,T2 at M: 2e0", "M"],
    ["h \\ flaps,-0.5°,2°", "flaps"],
    ["h,-50%,200 %", "column"],
  ])("may be %s", (header, axis) => {
    const text = grid.replace(/.*/, header);
    for (const table of [
      read(text),
      read(european(text)),
      read(text, { layout: "grid" }),
      read(text.replaceAll(",", "\t")),
    ])
      expect([numbersOf(table), axisNames(table)]).toEqual([expected, ["h", axis]]);
  });

  test("stay columns for a caller who names one or takes all", () => {
    for (const name of ["M=2", "200%"]) {
      const text = grid.replace(/.*/, `h,${name.replace("2", "1")},${name}`);
      expect([read(text, { value: name })(0), readTables(saved(text))[name](0)]).toEqual([2, 2]);
    }
  });

  test("are not those that count columns, differ in their words, or stand over repeated rows", () => {
    for (const header of ["h,run 1,run 2", "h,M=1,Re=2"])
      expect(refusal(() => read(grid.replace(/.*/, header)))).toContain("several value columns");
    expect(numbersOf(read(`h,p=1,p=2\n${body}`))).toEqual(expected);
  });
});

test("a percentage is a share, and is not mixed with bare numbers", () => {
  const clean = numbersOf(read("x,y\n0,0.07\n0.575,0.8\n1,1.1\n"));
  const text = "x,y\n0,7%\n57.5%,80 %\n100%,110%\n";
  for (const form of [text, european(text), spaced(text)]) expect(numbersOf(read(form))).toEqual(clean);
  expect(refusal(() => read(text.replace("110%", "110")))).toContain("line 4: 110 has no %, but 7% on line 2 has");
  expect(refusal(() => read("x,y\nO,5%\n1,6%\n2,7%\n"))).toContain("line 2");
});

describe("two blocks of rows", () => {
  const [up, down, beyond] = ["0,0.2\n4,0.6\n8,1\n", "2,1.2\n6,1.6\n10,2\n", "12,1.2\n16,1.6\n"];
  const head = "alpha,CL\n";

  test.each([
    [
      `Flaps up\n${head}${up}\nFlaps down\n${head}${down}`,
      'line 7: a second table, "Flaps down", seems to begin here: the header is repeated on line 8',
    ],
    [`Flaps up\n${head}${up}Flaps down\n${head}${beyond}`, "line 6: a second table"],
    [`${head}${up}${head}${down}`, "line 5: a second table"],
    [`${head}${up}${head}${up.replaceAll(",", ",1")}`, "line 5: a second table"],
    [`# ${head}${up}# ${head}${down}`, "line 5: a second table"],
    [`${head}${up}Flaps down\n${down}`, 'line 5: a second table, "Flaps down"'],
    [`${head}${up}# flaps down\n${down}`, "line 5: a second table"],
    [`${up}\n\n${down}`, "line 6: a second table"],
    [`Dry\n${grid}Wet\n${grid.replace("\n0,", "\n700,").replace("1500", "900")}`, 'line 5: a second table, "Wet"'],
    [`,${head},0,1\n,4,2\n,${head},2,5\n,6,6\n`, "line 4: a second table"],
  ])("are two tables in %j", (content, words) => {
    expect(refusal(() => read(content))).toContain(words);
  });

  test.each([
    [`Lift\n${head}${up}\nLift\nPage 2\n${head}${beyond}`, head + up + beyond],
    ["h,mach,thrust\n0,-0.5,1.25\n1500,2,4000.5\n\n0,2,2\n1500,-0.5,3\n", points],
    ["x,y\n0,0\n3,0\n# the peak\n1,5\n2,5\n", "x,y\n0,0\n1,5\n2,5\n3,0\n"],
    [`# run A\n${head}${up}# run B\n${head}${beyond}`, head + up + beyond],
    [`${head}${up}# added later\n2,0.41\n6,0.79\n`, `${head}${up}2,0.41\n6,0.79\n`],
    [`Low\n${points.replace("\n1500", "\nHigh\nh,mach,thrust\n1500")}`, points],
  ])("are one table in %j", (content, clean) => {
    expect(numbersOf(read(content))).toEqual(numbersOf(read(clean)));
  });
});

test("a misspelt column of readTables lists the columns, also within a model", async () => {
  const tables = await readTables(saved("mach,lift,drag,theta\n0,3,1,0\n1,4,2,0\n"));
  expect(refusal(() => tables.darg)).toMatch(
    /no column "darg". Its tables are "lift", "drag", "theta". Did you mean "drag"/,
  );
  expect([tables.moment, "darg" in tables, Object.keys({ ...tables })]).toEqual([
    undefined,
    false,
    ["lift", "drag", "theta"],
  ]);
  const least = (objective) => minimize({ variables: { x: { min: 0.5, max: 1 } }, objective });
  expect((await least(({ x }) => tables.drag(x))).objective).toBeCloseTo(1.5, 6);
  await expect(least(({ x }) => tables.Drag(x))).rejects.toThrow('Did you mean "drag"');
});

describe("options", () => {
  const aero = "mach,lift (1/rad),drag\n0,3,0.5\n1,4,0.5\n2,5,0.7\n";

  test("choose among several value columns", () => {
    expect(read(aero, { value: "lift" })(1)).toBeCloseTo(4, 12);
    expect(read(aero, { axes: ["Lift"], value: "mach" })(4.5)).toBeCloseTo(1.5, 12);
    const tables = readTables(pathToFileURL(saved(aero)));
    expect(Object.keys(tables)).toEqual(["lift", "drag"]);
    expect(tables.drag(2)).toBeCloseTo(0.7, 12);
    expect(refusal(() => read(aero))).toContain('{ axes: ["mach"], value: "drag" }');
    expect(refusal(() => read(aero, { axes: ["mach"] }))).toContain("several value columns");
    expect(refusal(() => read(aero, { value: "darg" }))).toContain('Did you mean "drag"?');
  });

  test("reorder the axes", () => {
    for (const content of [points, grid]) expect(read(content, { axes: ["mach", "h"] })(2, 0)).toBeCloseTo(2, 12);
  });

  test("settle what the file leaves open", () => {
    const zeroCorner = grid.replace("h \\ mach", "0");
    expect(refusal(() => read(zeroCorner))).toContain('{ layout: "grid" }');
    expect(numbersOf(read(zeroCorner, { layout: "grid" }))).toEqual(expected);
    expect(read("x;y\n0;1,500\n1;2\n", { decimal: "," })(0)).toBe(1.5);
    expect(read("x;y\n0;1,500\n1;2\n", { decimal: "." })(0)).toBe(1500);
    expect(read("x:y\n0:1\n1:2\n", { delimiter: ":" })(0)).toBe(1);
    expect(axisNames(read(Buffer.from("\xcc,y\n0,1\n1,2\n", "latin1"), { encoding: "windows-1251" }))).toEqual(["М"]);
  });

  test.each([{ vaule: "a" }, { axes: "h" }, { decimal: ";" }, { delimiter: "" }, { encoding: "x" }, null])(
    "refuse %j",
    (options) => {
      refusal(() => read(points, options));
    },
  );
});

test.each([
  [points.replace("0,2,2\n", ""), "near line 3: there is no row for h = 0, mach = 2"],
  [points.replace("0,2,2", "0,2,"), 'line 3: the cell of "thrust" is empty'],
  [points.replace("\n0,-0.5", "\n,-0.5"), 'line 2: the cell of "h" is empty'],
  [points.replace("\n0,2", "\n#N/A,2"), 'line 3: the cell of "h" is "#N/A"'],
  [points.replace("1.25", "1e999"), 'line 2: the cell of "thrust" is "1e999"'],
  [`${points}0,2,7\n`, "line 6: thrust is 7 at h = 0, mach = 2, but line 3 gives 2"],
  [spaced(points.replace("0,-0.5,1.25", "0,-0.5")), "line 2: the row has 2 cells"],
  [grid.replace(",3,", ",,"), "line 3: the cell under mach = -0.5 is empty"],
  ["h,0,x,2,3\n0,1,2,3,4\n", 'line 1: cell 3 of the grid\'s top margin is "x"'],
  ["x,y\n0,\n1,2\n2,3\n", 'line 2: the cell of "y" is empty'],
  ["x,y\n0,1\n1,2\nZ,3\n", 'line 4: the cell of "x" is "Z"'],
  ["x,y\n0,1,5\n1,2,5\n", "line 2: the row has 3 cells, but the table has 2 columns"],
  ['"x\n(m)",y\n0,1\n1,\n', "line 4"],
  ['x,y\n0,1\n1,"2\n2,3\n', "line 3: a quote is never closed"],
  ["x;y\n0;1.500\n1;2\n", "line 2: 1.500 is ambiguous"],
  ["x;y\n0;1.5\n1;2,5\n", "line 3: 2,5 has a decimal comma, but 1.5 on line 2"],
  ["", "is empty"],
  ["x,y\n", "no row with two numbers"],
  ["PK\x03\x04", "save the sheet as CSV"],
])("%j is refused", (content, words) => {
  expect(refusal(() => read(content))).toContain(words);
});

test("a missing, odd or oversized file is refused", () => {
  const path = saved("");
  expect(refusal(() => readTable(`${path}.absent`))).toContain("does not exist");
  expect(refusal(() => readTable(dirname(path)))).toContain("not a regular file");
  expect(refusal(() => readTable(3))).toContain("a path or a file URL");
  truncateSync(path, LIMITS.fileBytes + 1);
  expect(refusal(() => readTable(path))).toContain("bytes, above the limit");
  expect(refusal(() => read("1,2\n".repeat(LIMITS.fileLines + 1)))).toContain("lines, above the limit");
  expect(refusal(() => read("1,".repeat(2 * LIMITS.fileColumns)))).toContain("cells, above the limit");
});
