// Reads [{panel, frames}] as JSON, and writes each table's rows as Grafana would show them: {column title: text}.
// The transformations, overrides, mappings and units are Grafana's own. What its application adds is set up here.
const fs = require("node:fs");
const grafana = require("@grafana/data");

// The library expects a browser.
globalThis.window = {};
globalThis.navigator ??= { languages: ["en-GB"] };

const STANDARD = ["unit", "decimals", "noValue", "mappings", "color"];
const CUSTOM = ["cellOptions"];

function option(name, isCustom) {
  const id = isCustom ? `custom.${name}` : name;
  return { id, name: id, path: name, isCustom, process: grafana.identityOverrideProcessor, shouldApply: () => true };
}

const options = new grafana.FieldConfigOptionsRegistry(() => [
  ...STANDARD.map((name) => option(name, false)),
  ...CUSTOM.map((name) => option(name, true)),
]);

grafana.standardTransformersRegistry.setInit(() =>
  [grafana.standardTransformers.mergeTransformer, grafana.standardTransformers.organizeFieldsTransformer].map(
    (transformer) => ({ id: transformer.id, name: transformer.name, transformation: async () => transformer }),
  ),
);

function transformed(panel, frames) {
  return new Promise((next, error) =>
    grafana.transformDataFrame(panel.transformations, frames.map(grafana.toDataFrame)).subscribe({ next, error }),
  );
}

async function shown({ panel, frames }) {
  const tables = grafana.applyFieldOverrides({
    data: await transformed(panel, frames),
    fieldConfig: panel.fieldConfig,
    fieldConfigRegistry: options,
    replaceVariables: (text) => text,
    theme: grafana.createTheme(),
    timeZone: "utc",
  });
  if (tables.length > 1) {
    throw new Error(`${panel.title} is ${tables.length} tables, of which Grafana shows only one at a time`);
  }
  const [table] = tables;
  const cell = (field, row) => [
    grafana.getFieldDisplayName(field, table),
    grafana.formattedValueToString(field.display(field.values[row])),
  ];
  return Array.from({ length: table?.length ?? 0 }, (_, row) =>
    Object.fromEntries(table.fields.map((field) => cell(field, row))),
  );
}

const requests = JSON.parse(fs.readFileSync(0, "utf8"), (_, value) => (value === "NaN" ? NaN : value));
Promise.all(requests.map(shown)).then((all) => console.log(JSON.stringify(all)));
