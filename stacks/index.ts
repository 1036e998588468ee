import { resolve } from "node:path";
import * as pulumi from "@pulumi/pulumi";
import { deployTargets } from "flowfence/stack";

const settings = new pulumi.Config();

deployTargets(resolve(pulumi.runtime.getRootDirectory(), settings.require("config")), {
  cloud: settings.get<"aws" | "azure">("cloud", { allowedValues: ["aws", "azure"] }),
  renamed: settings.getObject<Record<string, string>>("renamed"),
});
