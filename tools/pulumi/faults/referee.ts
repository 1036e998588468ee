import type { StandInCloud } from "../clouds/cloud";

export type Gate = (port: string, address: string) => boolean;

/** Holds one cloud to the promise: whoever is admitted both before and after a change is admitted throughout, and nobody else comes in. */
export class Referee {
  readonly violations: string[] = [];
  private before: Gate = () => false;
  private after: Gate = () => false;

  constructor(
    readonly cloud: StandInCloud,
    private readonly groups: readonly string[],
    private readonly probes: readonly (readonly [port: string, address: string])[],
  ) {}

  /** Starts a change from what the cloud admits now to `after`. */
  async expect(after: Gate): Promise<void> {
    this.before = await this.cloud.gate(this.groups);
    this.after = after;
  }

  judgeMidway(moment: string): Promise<void> {
    return this.judge(moment, [this.before, this.after]);
  }

  judgeEnd(): Promise<void> {
    return this.judge("the last run", [this.after]);
  }

  private async judge(moment: string, rightful: readonly Gate[]): Promise<void> {
    const now = await this.cloud.gate(this.groups);
    const wrong = this.probes.find((probe) => rightful.every((gate) => gate(...probe) !== now(...probe)));
    if (wrong)
      this.violations.push(
        `${wrong[1]} was ${now(...wrong) ? "let in on" : "locked out of"} ${wrong[0]} after ${moment}`,
      );
  }
}
