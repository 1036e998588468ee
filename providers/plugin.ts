// The package's "main", which only Pulumi's plugin launcher reads: `require("flowfence")` follows "exports".
import * as pulumi from "@pulumi/pulumi";
import type { AwsAllowlistArgs } from "./aws";
import type { AzureAllowlistArgs } from "./azure";
import { pluginSchema } from "./shared/schema";

/** Each cloud's file is loaded only when asked for, since the other SDK may not be installed. */
function component(type: string, name: string, args: pulumi.Inputs, opts: pulumi.ComponentResourceOptions) {
  if (type === "flowfence:index:AwsAllowlist") {
    return new (require("./aws") as typeof import("./aws")).AwsAllowlist(name, args as AwsAllowlistArgs, opts);
  }
  if (type === "flowfence:index:AzureAllowlist") {
    return new (require("./azure") as typeof import("./azure")).AzureAllowlist(name, args as AzureAllowlistArgs, opts);
  }
  throw new pulumi.RunError(`${type} is not a flowfence component. Use AwsAllowlist or AzureAllowlist.`);
}

/** Pulumi's own host would infer the schema by compiling both clouds' SDKs on every run. */
function serve(): Promise<void> {
  const { version } = require("flowfence/package.json") as { version: string };
  const provider: pulumi.provider.Provider = {
    version,
    schema: JSON.stringify(pluginSchema(version)),
    async construct(name, type, inputs, options) {
      const { urn, ranges } = component(type, name, inputs, options);
      return { urn, state: { ranges } };
    },
  };
  return pulumi.provider.main(provider, process.argv.slice(2));
}

export = serve;
