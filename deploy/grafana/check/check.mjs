// Checks the dashboard against the types that Grafana publishes as @grafana/schema.
import { readFileSync } from "node:fs";
import Ajv from "ajv";
import { createGenerator } from "ts-json-schema-generator";

const types = new URL("node_modules/@grafana/schema/dist/types/raw/", import.meta.url).pathname;
const panelTypes = { stat: "Stat", timeseries: "TimeSeries", heatmap: "Heatmap", bargauge: "BarGauge" };
const dashboard = JSON.parse(readFileSync(new URL("../dashboards/roost.json", import.meta.url)));

/** Grafana fills in what is left out, so only what is there is checked. */
function check(value, file, type) {
  const schema = createGenerator({ path: types + file, skipTypeCheck: true, additionalProperties: type === "Dashboard" }).createSchema(type);
  const lenient = JSON.parse(JSON.stringify(schema, (key, part) => key === "required" && Array.isArray(part) ? undefined : part));
  const ajv = new Ajv({ strict: false, allErrors: true });
  if (!ajv.validate(lenient, value)) {
    console.error(`${file}: ${JSON.stringify(ajv.errors, null, 1)}`);
    process.exitCode = 1;
  }
}

check(dashboard, "dashboard/x/dashboard_types.gen.d.ts", "Dashboard");
for (const [type, name] of Object.entries(panelTypes)) {
  const distinct = new Set(dashboard.panels.filter(panel => panel.type === type).map(panel => JSON.stringify(panel.options)));
  distinct.forEach(options => check(JSON.parse(options), `composable/${type}/panelcfg/x/${name}PanelCfg_types.gen.d.ts`, "Options"));
}
