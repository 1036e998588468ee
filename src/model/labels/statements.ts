import { existsSync } from "node:fs";
import { groupBy } from "../../base/collections";
import { at, InputError, quote } from "../../base/errors";
import { expandPaths } from "../../base/paths";
import { displayName, readText } from "../../base/text";
import type { Address, Family } from "../../net/address";
import { formatRange, parseRange, rangeAround } from "../../net/range";
import { parseRangeList } from "../../net/range-list";
import type { Endpoint } from "../../summaries/types";
import { foldOrganization, readLabelFile, type Statement } from "./label-file";

export interface StatementSources {
  /** Ranges, or files of them, whose callers belong. */
  readonly trust?: readonly string[];
  /** Ranges, or files of them such as a threat feed, whose callers do not. */
  readonly deny?: readonly string[];
  /** CSV files of labels. */
  readonly labels?: readonly string[];
}

const RANGES_AS_TYPED = /^[\d.]+\.\d+([/,].*)?$|^[\da-f]*:[\da-f]*:/i;

export function readStatements(sources: StatementSources, warn: (message: string) => void): Statement[] {
  return [
    ...expandPaths(sources.labels ?? []).flatMap(readLabelFile),
    ...(["trust", "deny"] as const).flatMap((list) =>
      (sources[list] ?? []).flatMap((item) => readList(list, item, warn)),
    ),
  ];
}

function readList(source: "trust" | "deny", item: string, warn: (message: string) => void): Statement[] {
  const allow = source === "trust";
  if (RANGES_AS_TYPED.test(item) && !existsSync(item)) {
    const place = `--${source}`;
    return item.split(",").map((text) => ({ source, place, allow, range: at(place, () => parseRange(text.trim())) }));
  }
  return expandPaths([item]).flatMap((path) => {
    const place = displayName(path);
    const ranges = parseRangeList(readText(path), place, (line, title) =>
      warn(`${place}, line ${line}: took ${quote(title)} for a title.`),
    );
    if (ranges.length === 0) warn(`${place} holds no addresses.`);
    return ranges.map((range) => ({ source, place, allow, range }));
  });
}

const scopeOf = ({ organization, vm, protocol, port }: Statement) => [organization, vm, protocol, port];
const detail = (statement: Statement) => scopeOf(statement).filter((part) => part !== undefined).length;
const isSameScope = (a: Statement, b: Statement) => scopeOf(a).join("\n") === scopeOf(b).join("\n");

type RangeKey = number | string;

/** Among ranges of one family and prefix. For IPv4 a small number, which is several times quicker to make and to find. */
function keyAround(address: Address, prefix: number): RangeKey {
  if (address.family === 6) return formatRange(rangeAround(address, prefix));
  return prefix === 0 ? 0 : Number(address.value) >> (32 - prefix);
}

interface Tier {
  readonly prefix: number;
  readonly byRange: ReadonlyMap<RangeKey, readonly Statement[]>;
}

function tierOf(prefix: number, statements: readonly Statement[]): Tier {
  const byRange = new Map<RangeKey, Statement[]>();
  for (const statement of statements) {
    const key = keyAround(statement.range, prefix);
    const siblings = byRange.get(key);
    const rival = siblings?.find((other) => other.allow !== statement.allow && isSameScope(other, statement));
    // A feed is other people's word and often lists private ranges, so it yields to the user's own.
    if (rival && statement.source !== "deny") {
      throw new InputError(
        `${statement.place}: ${formatRange(statement.range)} has the opposite label at ${rival.place}. Remove one of the two.`,
      );
    }
    if (!rival) byRange.set(key, siblings?.concat(statement).sort((a, b) => detail(b) - detail(a)) ?? [statement]);
  }
  return { prefix, byRange };
}

/** Finds the statement that holds for a caller: the narrowest range, then the one that says most of the endpoint. */
export class StatementIndex {
  /** One for each prefix length in use, the longest first. */
  private readonly tiers: Record<Family, Tier[]>;

  constructor(statements: readonly Statement[]) {
    const tiersOf = (family: Family) => {
      const own = statements.filter(({ range }) => range.family === family);
      const byPrefix = groupBy(own, ({ range }) => range.prefix);
      return Array.from(byPrefix, ([prefix, alike]) => tierOf(prefix, alike)).sort((a, b) => b.prefix - a.prefix);
    };
    this.tiers = { 4: tiersOf(4), 6: tiersOf(6) };
  }

  find(remote: Address, endpoint: Endpoint): Statement | undefined {
    for (const { prefix, byRange } of this.tiers[remote.family]) {
      const found = byRange.get(keyAround(remote, prefix))?.find((statement) => appliesAt(statement, endpoint));
      if (found) return found;
    }
    return undefined;
  }
}

function appliesAt({ organization, vm, protocol, port }: Statement, endpoint: Endpoint): boolean {
  return (
    (organization === undefined || organization === foldOrganization(endpoint.organization)) &&
    (vm === undefined || vm === endpoint.vm.toLowerCase()) &&
    (protocol === undefined || protocol === endpoint.port.protocol) &&
    (port === undefined || port === endpoint.port.number)
  );
}
