import { DATA_ELEMENT_ID, type ReportData } from "../data";
import { element } from "./dom";
import { type Entry, endpointSection } from "./endpoint";
import { modelSection } from "./model";
import { overview } from "./overview";
import { statusOf, totalsOf } from "./totals";

const data = JSON.parse(document.getElementById(DATA_ELEMENT_ID)!.textContent!) as ReportData;

const entries = data.endpoints.map((endpoint): Entry => {
  const stopped = data.findings.some(
    ({ target, port = endpoint.port }) => target === endpoint.target && port === endpoint.port,
  );
  const anchor = `${endpoint.target}-${endpoint.port}`.replace(/[^\w.-]/g, "-");
  return { endpoint, anchor, totals: totalsOf(endpoint), status: statusOf(endpoint, stopped) };
});

document.body.append(element("main", ...overview(data, entries), ...entries.map(endpointSection), modelSection(data)));
