import { HOUR, isWeekend } from "./calendar";
import { legitimateAddress } from "./internet";
import { Random } from "./random";
import type { HomeUser, Organization, Service, Usage, World } from "./types";
import type { Exchange, Wire } from "./wire";

interface Habit {
  readonly packets: readonly [low: number, high: number];
  readonly longestSeconds: number;
  /** The server's packets for each of the client's. */
  readonly reply: number;
  /** The most connections that one person makes in a day. */
  readonly mostCalls: number;
}

const HABITS: Readonly<Record<Usage, Habit>> = {
  shell: { packets: [18, 4000], longestSeconds: 2400, reply: 0.9, mostCalls: 8 },
  desktop: { packets: [150, 30_000], longestSeconds: 3600, reply: 1.4, mostCalls: 3 },
  query: { packets: [12, 2500], longestSeconds: 900, reply: 1.3, mostCalls: 10 },
  web: { packets: [9, 300], longestSeconds: 120, reply: 1.5, mostCalls: 12 },
  tunnel: { packets: [200, 40_000], longestSeconds: 3600, reply: 1.2, mostCalls: 2 },
};

/** The chance that a home user spends a day on an address that is never seen again. */
const AWAY_CHANCE = 0.01;
const VISITORS_A_DAY = 70;
const REGULAR_VISITORS = 150;

function session(random: Random, usage: Usage): Exchange {
  const { packets, longestSeconds, reply } = HABITS[usage];
  const clientPackets = random.magnitude(...packets);
  return {
    seconds: random.magnitude(2, longestSeconds),
    clientPackets,
    serverPackets: random.about(clientPackets * reply, 0.35),
    reset: random.chance(0.1),
  };
}

function duringWork(random: Random, firstHour: number): number {
  return random.integer(firstHour * HOUR, (firstHour + (random.chance(0.9) ? 9 : 15)) * HOUR);
}

function officeDay(random: Random, wire: Wire, organization: Organization, services: readonly Service[]): void {
  const { office, homeUsers } = organization;
  for (const [index, service] of services.entries()) {
    if (!service.audience.includes("office")) continue;
    const busiest = random.fork("interest", index).magnitude(2, 6) * HABITS[service.usage].mostCalls;
    const today = random.fork(index, wire.day);
    const calls = today.integer(0, Math.round(busiest * (isWeekend(wire.day) ? 0.1 : 1)));
    for (let call = 0; call < calls; call++) {
      const address = service.vm.addressV6 && today.chance(0.2) ? office.gatewayV6 : today.pick(office.gateways);
      const at = duringWork(today, homeUsers[0]!.firstHour);
      wire.call(today, { address, kind: "office", tries: 5 }, service, at, session(today, service.usage));
    }
  }
}

function homeAddress(random: Random, user: HomeUser, day: number): string {
  const lease = Math.floor((day + random.fork("phase").integer(0, 6)) / user.leaseDays);
  return legitimateAddress(random.fork("lease", lease), user.pool);
}

function homeDay(random: Random, wire: Wire, world: World, user: HomeUser, services: readonly Service[]): void {
  const today = random.fork(wire.day);
  const presence = 0.5 + 0.45 * random.fork("presence").next();
  if (!today.chance(isWeekend(wire.day) ? 0.12 : presence)) return;
  const address = today.chance(AWAY_CHANCE)
    ? legitimateAddress(today, today.pick(world.internet.providers))
    : homeAddress(random, user, wire.day);
  const use = (service: Service) => {
    const at = duringWork(today, user.firstHour);
    return wire.call(today, { address, kind: "home", tries: 5 }, service, at, session(today, service.usage));
  };
  const own = services.filter((service) => service.homeUsers.includes(user));
  for (const service of today.some(own, 0.7)) {
    let calls = today.magnitude(1, HABITS[service.usage].mostCalls);
    while (calls > 0 && use(service).outcome === "served") calls--;
  }
  // People also try what their own firewall keeps from them.
  const barred = services.filter((service) => service.admits && !own.includes(service));
  if (barred.length > 0 && today.chance(0.04)) use(today.pick(barred));
}

function visitorsDay(random: Random, wire: Wire, world: World, site: Service): void {
  const today = random.fork(wire.day);
  for (let visit = today.about(VISITORS_A_DAY, 0.3); visit > 0; visit--) {
    const who = today.chance(0.4) ? random.fork("regular", today.magnitude(1, REGULAR_VISITORS)) : today;
    const address = legitimateAddress(who, who.pick(world.internet.providers));
    const arrival = today.integer(0, 12 * HOUR) + today.integer(0, 12 * HOUR);
    for (let call = today.magnitude(1, 5); call > 0; call--) {
      const at = arrival + today.integer(0, 600);
      wire.call(today, { address, kind: "visitor", tries: 3 }, site, at, session(today, "web"));
    }
  }
}

/** A day of an organization's office, home users and web visitors. */
export function peopleDay(wire: Wire, world: World, organization: Organization, services: readonly Service[]): void {
  const random = new Random(world.seed, "people", organization.name);
  officeDay(random.fork("office"), wire, organization, services);
  for (const [index, user] of organization.homeUsers.entries()) {
    homeDay(random.fork("home", index), wire, world, user, services);
  }
  for (const site of services.filter((service) => service.audience.includes("visitor"))) {
    visitorsDay(random.fork("visitors", site.vm.name), wire, world, site);
  }
}
