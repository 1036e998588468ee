import * as pulumi from "@pulumi/pulumi";

const standIns = new WeakMap<object, string>();
let made = 0;

/** A name for an input that is not plain yet. Components given the same output get the same name. */
export function placeholder(input: pulumi.Input<string>): string {
  if (typeof input !== "object" || input === null) return input;
  if (!standIns.has(input)) standIns.set(input, `sg-not-created-yet-${++made}`);
  return standIns.get(input)!;
}

/** Unlike `apply`, this also settles for an unknown value, with Pulumi's marker. */
async function settle(input: pulumi.Input<unknown>): Promise<unknown> {
  const { value } = await pulumi.runtime.serializeProperties("flowfence", {
    value: pulumi.unsecret(pulumi.output(input)),
  });
  return value;
}

/** An input's value, or its placeholder while a preview does not know it. */
export async function valueOrPlaceholder(input: pulumi.Input<string>): Promise<string> {
  const value = await settle(input);
  return typeof value === "string" && value !== pulumi.runtime.unknownValue ? value : placeholder(input);
}

/** During an update, an output stays unknown only if its resource failed, or was skipped after another's failure. */
export async function isUnknown(output: pulumi.Output<unknown>): Promise<boolean> {
  return (await settle(output)) === pulumi.runtime.unknownValue;
}
