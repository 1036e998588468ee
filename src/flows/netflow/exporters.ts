import { sumOf } from "../../base/collections";
import { InputError } from "../../base/errors";
import { formatCount } from "../../base/words";
import { NONE } from "../decoded/flow";
import { type Definition, Template } from "./template";

/** In one file. */
const MAX_TEMPLATES = 16_384;
/** In the distinct templates of one file, and in those remembered from others. */
const MAX_FIELDS = 262_144;
/** Of those known from other files; the longest unheard are forgotten. */
const MAX_REMEMBERED_EXPORTERS = 256;
export const UPTIME_WRAP_MS = 2 ** 32;
const SAME_BOOT_MS = 3_600_000;
const SAME_STREAM_MS = 30 * 86_400_000;

/** A map that can go back to each key's first value. */
class Settings<Value> extends Map<number, Value> {
  private readonly first = new Map<number, Value>();

  override set(key: number, value: Value): this {
    if (!this.first.has(key)) this.first.set(key, value);
    return super.set(key, value);
  }

  rewind(): void {
    for (const [key, value] of this.first) super.set(key, value);
  }
}

/** The key of the boot time among an exporter's facts; the other keys are sampler ids. */
export const BOOT_TIME = -2;
export const ANY_SAMPLER = NONE;

/** What one observation domain has said about itself. */
export class Exporter {
  /** Null for a withdrawn template. */
  readonly templates = new Settings<Template | null>();
  /** Sampling rates by sampler, and `BOOT_TIME`. */
  readonly facts = new Settings<number>();
  /** The ids of the templates that came from other files. */
  readonly borrowed = new Set<number>();
  lastMs: number;

  constructor(
    readonly version: 9 | 10,
    readonly domain: number,
    readonly firstMs: number,
    /** Version 9 only: the header's clock less its uptime. */
    readonly bootMs: number,
  ) {
    this.lastMs = firstMs;
  }

  /** A file does not say who sent it, and most devices call themselves domain 0 and their first template 256. */
  mayBe(other: Exporter): boolean {
    if (this.version !== other.version || this.domain !== other.domain) return false;
    const drift = Math.abs(this.bootMs - other.bootMs) % UPTIME_WRAP_MS;
    const apart = Math.max(this.firstMs - other.lastMs, other.firstMs - this.lastMs);
    if (this.version === 9 ? Math.min(drift, UPTIME_WRAP_MS - drift) > SAME_BOOT_MS : apart > SAME_STREAM_MS)
      return false;
    return [...this.templates].every(([id, template]) => {
      const theirs = other.templates.get(id);
      return (
        !template ||
        !theirs ||
        template === theirs ||
        signatureOf(template.definition) === signatureOf(theirs.definition)
      );
    });
  }

  /** Takes over what `other` knows and this one does not. */
  learnFrom(other: Exporter): void {
    for (const [id, template] of other.templates) {
      if (!template || this.templates.has(id) || this.templates.size >= MAX_TEMPLATES) continue;
      this.templates.set(id, template);
      this.borrowed.add(id);
    }
    for (const [key, value] of other.facts) if (!this.facts.has(key)) this.facts.set(key, value);
  }

  get fieldCount(): number {
    return sumOf([...this.templates.values()], (template) => template?.definition.fields.length ?? 0);
  }

  rewind(): void {
    this.templates.rewind();
    this.facts.rewind();
  }
}

function signatureOf({ options, fields }: Definition): string {
  return `${options} ${fields.join()}`;
}

/** The exporters of one file, and its templates, each compiled once. */
export class FileExporters {
  readonly all = new Map<number, Exporter>();
  private readonly compiled = new Map<string, Template>();
  private entries = 0;
  private fields = 0;

  of(version: 9 | 10, domain: number, exportMs: number, bootMs: number): Exporter {
    const key = domain * 2 + version - 9;
    let exporter = this.all.get(key);
    if (!exporter) {
      this.countEntry();
      exporter = new Exporter(version, domain, exportMs, bootMs);
      this.all.set(key, exporter);
    }
    exporter.lastMs = Math.max(exporter.lastMs, exportMs);
    return exporter;
  }

  define(exporter: Exporter, id: number, definition: Definition): void {
    const signature = signatureOf(definition);
    if (!this.compiled.has(signature) || !exporter.templates.has(id)) this.countEntry();
    if (!this.compiled.has(signature)) {
      this.fields += definition.fields.length;
      if (this.fields > MAX_FIELDS) throw tooMany(MAX_FIELDS, "fields in its templates");
      this.compiled.set(signature, new Template(definition));
    }
    exporter.templates.set(id, this.compiled.get(signature)!);
  }

  withdrawAll({ templates }: Exporter, options: boolean, spared: ReadonlySet<number>): void {
    this.countEntry();
    for (const [id, template] of templates) {
      if (template?.definition.options === options && !spared.has(id)) templates.set(id, null);
    }
  }

  setFact(exporter: Exporter, key: number, value: number): void {
    if (!exporter.facts.has(key)) this.countEntry();
    exporter.facts.set(key, value);
  }

  private countEntry(): void {
    if (++this.entries > MAX_TEMPLATES) throw tooMany(MAX_TEMPLATES, "templates, samplers and observation domains");
  }
}

function tooMany(limit: number, things: string): InputError {
  return new InputError(`more than ${formatCount(limit)} ${things}. Write a file for each exporter.`);
}

interface StoredExporter extends Pick<Exporter, "version" | "domain" | "firstMs" | "lastMs" | "bootMs"> {
  readonly templates: [number, Definition][];
  readonly facts: [number, number][];
}

/** Exporters known from other files, the latest first. Templates are sent only now and then, so a file may lack its own. */
export class KnownExporters {
  private exporters: Exporter[];

  constructor(stored: unknown = []) {
    this.exporters = (stored as StoredExporter[]).map(
      ({ version, domain, firstMs, lastMs, bootMs, templates, facts }) => {
        const exporter = Object.assign(new Exporter(version, domain, firstMs, bootMs), { lastMs });
        for (const [id, definition] of templates) exporter.templates.set(id, new Template(definition));
        for (const [key, value] of facts) exporter.facts.set(key, value);
        return exporter;
      },
    );
  }

  find(exporter: Exporter): Exporter | undefined {
    return this.exporters.find((known) => exporter.mayBe(known));
  }

  remember(exporter: Exporter): void {
    const earlier = this.find(exporter);
    const merged = new Exporter(
      exporter.version,
      exporter.domain,
      Math.min(exporter.firstMs, earlier?.firstMs ?? exporter.firstMs),
      exporter.bootMs,
    );
    merged.lastMs = Math.max(exporter.lastMs, earlier?.lastMs ?? 0);
    for (const [id, template] of exporter.templates) merged.templates.set(id, template);
    merged.learnFrom(exporter);
    if (earlier) merged.learnFrom(earlier);
    if (merged.templates.size === 0) return;
    const latestFirst = [merged, ...this.exporters.filter((known) => known !== earlier)];
    let fields = 0;
    this.exporters = latestFirst.slice(0, MAX_REMEMBERED_EXPORTERS).filter(({ fieldCount }) => {
      fields += fieldCount;
      return fields <= MAX_FIELDS;
    });
  }

  toStored(): StoredExporter[] {
    return this.exporters.map(({ templates, facts, ...identity }) => ({
      ...identity,
      templates: [...templates].flatMap(([id, template]): [number, Definition][] =>
        template ? [[id, template.definition]] : [],
      ),
      facts: [...facts],
    }));
  }
}
