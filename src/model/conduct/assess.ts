import { groupBy } from "../../base/collections";
import { gotThrough } from "../../summaries/got-through";
import type { Caller, FeatureTable, Selection, Summaries } from "../../summaries/types";
import { endpointKey } from "../endpoint-key";
import { GREETING_BYTES, LEAST_ATTEMPT } from "../tuning";
import { allowanceFor, couldTryPassword, isPartlyUnknown, type LoginPort, outgrowth, sizeOf } from "./connection-size";
import { findLoginPort } from "./login-port";
import { activeDays, addressesOf, countSessions, crowdAround, scannersAmong } from "./lookups";
import { isKnownUser } from "./plain-cases";
import { expectsShortConnections } from "./services";
import type { Conduct } from "./types";

/**
 * The conduct of those of a table's callers, who are all that `selection` picks, that got through. A caller's conduct is the
 * same whatever the selection: where that leaves out the rest of a port's crowd or a caller's other ports, they are read.
 */
export async function assessConduct(
  summaries: Summaries,
  table: FeatureTable,
  selection: Selection,
): Promise<Map<Caller, Conduct>> {
  const passed = table.callers.filter(gotThrough);
  if (passed.length === 0) return new Map();
  const isPartOfCrowd = selection.remotes || selection.networks;
  const crowd = isPartOfCrowd ? await crowdAround(summaries, passed) : passed;
  const conducts = await assessAmong(summaries, table, passed, crowd, "verdicts");
  const short = shortAmong(conducts);
  const isEverywhere = short.length === 0 || !(selection.vms || selection.ports || selection.except);
  return withUserAt(conducts, isEverywhere ? passed : await summaries.callers({ remotes: addressesOf(short) }));
}

/**
 * The conduct at login ports of a table's callers, who hold every call of their addresses. It spares the summaries a second
 * pass by counting sessions only where the count decides a caller's size.
 */
export async function assessForLabels(summaries: Summaries, table: FeatureTable): Promise<Map<Caller, Conduct>> {
  const passed = table.callers.filter((caller) => gotThrough(caller) && !expectsShortConnections(caller.port));
  return withUserAt(await assessAmong(summaries, table, passed, passed, "labels"), passed);
}

async function assessAmong(
  summaries: Summaries,
  table: FeatureTable,
  callers: readonly Caller[],
  crowd: readonly Caller[],
  purpose: "verdicts" | "labels",
): Promise<Map<Caller, Conduct>> {
  const scanners = await scannersAmong(summaries, callers.concat(crowd));
  const loginPorts = new Map<string, LoginPort | undefined>();
  for (const [key, some] of groupBy(crowd, endpointKey)) loginPorts.set(key, findLoginPort(some, scanners));
  const visits = callers.flatMap((caller) => {
    const loginPort = loginPorts.get(endpointKey(caller));
    const times = loginPort ? outgrowth(caller.shape, loginPort.failedLogin) : 0;
    return loginPort || purpose === "verdicts" ? { caller, loginPort, times } : [];
  });

  const counted = visits.filter(
    ({ caller, times }) => times > 1 && (purpose === "verdicts" || times <= allowanceFor(caller.shape.count)),
  );
  const counts = await countSessions(summaries, counted);
  const sized = visits.map(({ caller, loginPort, times }) => {
    const sessions = times > 1 ? (counts.get(caller) ?? caller.shape.count) : 0;
    return { caller, sessions, size: loginPort && sizeOf(caller, sessions, loginPort) };
  });
  const mayBeJobs = sized.filter(
    ({ caller, size }) => size !== "session" && (!scanners.has(caller.remote) || sentRequest(caller)),
  );
  const days = activeDays(
    table,
    mayBeJobs.map(({ caller }) => caller),
  );
  return new Map(
    sized.map(({ caller, sessions, size }): [Caller, Conduct] => [
      caller,
      {
        size,
        connections: caller.shape.count || (size ? 0 : caller.connections),
        sessions,
        longestSeconds: caller.shape.maxSeconds,
        carriedData: caller.shape.maxPayloadBytes > GREETING_BYTES,
        scans: scanners.has(caller.remote),
        sentRequest: sentRequest(caller),
        days: days.get(caller) ?? [],
      },
    ]),
  );
}

function shortAmong(conducts: ReadonlyMap<Caller, Conduct>): Caller[] {
  return [...conducts].filter(([{ served }, { size }]) => served && size === "short").map(([caller]) => caller);
}

/** Notes where else, among `everywhere`, each short caller is a user. */
function withUserAt(conducts: Map<Caller, Conduct>, everywhere: readonly Caller[]): Map<Caller, Conduct> {
  const users = new Map(everywhere.filter(isKnownUser).map((caller) => [accountKey(caller), caller]));
  for (const caller of shortAmong(conducts)) {
    const user = users.get(accountKey(caller));
    if (!user || endpointKey(user) === endpointKey(caller)) continue;
    const { organization, vm, port } = user;
    conducts.set(caller, { ...conducts.get(caller)!, userAt: { organization, vm, port } });
  }
  return conducts;
}

const accountKey = ({ organization, remote }: Caller) => `${organization}\n${remote}`;

function sentRequest({ shape, packetsSent, connections }: Caller): boolean {
  return isPartlyUnknown(shape) ? packetsSent >= LEAST_ATTEMPT.packetsSent * connections : couldTryPassword(shape);
}
