import { DAY, HOUR } from "./calendar";
import { blockWithin, hostileAddress, networkV6, publicBlock } from "./internet";
import { Random, times } from "./random";
import { type Protocol, TCP, UDP, type Vm, type World } from "./types";
import { answers, type Client, type Exchange, type Wire } from "./wire";

type Probe = readonly [protocol: Protocol, port: number];

/** Repeats make a port more popular. */
const POPULAR: readonly Probe[] = [
  ...[22, 22, 22, 22, 23, 23, 80, 443, 443, 445, 1433, 3306, 3389, 3389, 5432, 5900, 6379, 8080, 9200].map(
    (port): Probe => [TCP, port],
  ),
  ...[53, 161, 1194, 5060].map((port): Probe => [UDP, port]),
];
const LOGIN_PORTS = [22, 22, 22, 22, 22, 3389, 3389, 5432, 5432, 3306, 1433];

const SURVEY_FIRMS = 3;
const SCANNERS_A_DAY = 45;
const GUESSERS_A_DAY = 16;
const LONGEST_STAY_DAYS = 9;

/** Mostly rented servers and infected routers; one in a hundred is in the very block of somebody's home user. */
function attackerAddress(random: Random, world: World): string {
  const { hosters, providers } = world.internet;
  if (random.chance(0.01)) return hostileAddress(random, random.pick(random.pick(world.organizations).homeUsers).pool);
  return hostileAddress(random, random.pick([random.pick(hosters), random.pick(providers), publicBlock(random, 16)]));
}

/** Reads the service's greeting and hangs up, much as a health check does. */
function bannerGrab(random: Random): Exchange {
  const clientPackets = random.integer(3, 11);
  const serverPackets = Math.max(2, clientPackets - random.integer(0, 2));
  return { seconds: random.integer(0, 10), clientPackets, serverPackets, reset: random.chance(0.5) };
}

/** Search engines for open ports: the same few addresses, all ports, all weeks. */
function surveyDay(random: Random, wire: Wire, world: World): void {
  const block = blockWithin(random, random.pick(world.internet.hosters), 24);
  const fleet = times(random.integer(6, 14), () => hostileAddress(random, block));
  const addressV6 = `${networkV6(random)}::5`;
  const today = random.fork(wire.day);
  for (const vm of world.vms) {
    for (const [protocol, port] of today.some(POPULAR, 0.08)) {
      const address = vm.addressV6 && today.chance(0.3) ? addressV6 : today.pick(fleet);
      const at = today.integer(0, DAY - 1);
      wire.call(today, { address, kind: "scanner", tries: 1 }, { vm, protocol, port }, at, bannerGrab(today));
    }
  }
}

/** A sweep of a port or two over some of the cloud, or of many ports on one VM. */
function scannerDay(random: Random, wire: Wire, world: World, age: number): void {
  const lifeDays = random.chance(0.7) ? 1 : random.integer(2, LONGEST_STAY_DAYS);
  const today = random.fork(wire.day);
  if (age >= lifeDays || (age > 0 && today.chance(0.5))) return;
  const halfOpen = random.chance(0.6);
  const client: Client = {
    address: attackerAddress(random, world),
    kind: "scanner",
    tries: halfOpen ? 1 : random.integer(1, 3),
    port: halfOpen && random.chance(0.6) ? random.integer(40_000, 65_000) : undefined,
  };
  const vertical = random.chance(0.04);
  const probes = vertical
    ? [...POPULAR, ...times(random.integer(10, 60), (): Probe => [TCP, random.magnitude(20, 65_535)])]
    : times(random.magnitude(1, 3), () => random.pick(POPULAR));
  const vms = today.some(world.vms, vertical ? 0 : random.magnitude(3, 100) / 100);
  const [started, spread] = [today.integer(0, DAY - 1), random.magnitude(10, 12 * HOUR)];
  for (const vm of vms) {
    for (const [protocol, port] of probes) {
      const at = started + today.integer(0, spread);
      wire.call(today, client, { vm, protocol, port }, at, { ...bannerGrab(today), halfOpen });
    }
  }
}

/** Some sweep the cloud for their port; others bought a list of hosts that answer, and may never meet a firewall. */
function victims(random: Random, world: World, port: number): Vm[] {
  const listed = world.services.filter((service) => service.port === port && !service.admits);
  if (listed.length > 0 && random.chance(0.3)) return random.some(listed, 0.15).map((service) => service.vm);
  return random.some(world.vms, random.magnitude(8, 90) / 100);
}

/** Leaves when blocked and stays when let in, from a few slow tries a day to bursts of a hundred. */
function guesserDay(random: Random, wire: Wire, world: World, age: number): void {
  if (age >= random.magnitude(1, LONGEST_STAY_DAYS)) return;
  const client: Client = { address: attackerAddress(random, world), kind: "guesser", tries: random.integer(1, 4) };
  const port = random.pick(LOGIN_PORTS);
  const [callsADay, packets] = [random.magnitude(2, random.chance(0.1) ? 150 : 20), random.magnitude(10, 45)];
  const [spread, resets] = [random.magnitude(600, DAY), random.chance(0.35)];
  const today = random.fork(wire.day);
  if (age > 0 && today.chance(0.25)) return;
  const started = today.integer(0, DAY - 1);
  for (const vm of victims(random, world, port)) {
    if (age > 0 && !answers({ vm, protocol: TCP, port }, client)) continue;
    for (let call = today.about(callsADay, 0.5); call > 0; call--) {
      const clientPackets = today.about(packets, 0.25);
      const serverPackets = today.about(clientPackets, 0.2);
      const guess = { seconds: today.integer(2, 25), clientPackets, serverPackets, reset: resets && today.chance(0.8) };
      const at = started + today.integer(0, spread);
      if (wire.call(today, client, { vm, protocol: TCP, port }, at, guess).outcome !== "served") break;
    }
  }
}

/** A day of every attacker, including those who arrived on earlier days. */
export function attackersDay(wire: Wire, world: World): void {
  const scaled = (count: number) => Math.round(count * world.hostility);
  for (let firm = 0; firm < scaled(SURVEY_FIRMS); firm++) {
    surveyDay(new Random(world.seed, "survey", firm), wire, world);
  }
  for (let age = 0; age < LONGEST_STAY_DAYS; age++) {
    const arrivals = new Random(world.seed, "arrivals", wire.day - age);
    for (let n = 0; n < scaled(SCANNERS_A_DAY); n++) scannerDay(arrivals.fork("scanner", n), wire, world, age);
    for (let n = 0; n < scaled(GUESSERS_A_DAY); n++) guesserDay(arrivals.fork("guesser", n), wire, world, age);
  }
}
