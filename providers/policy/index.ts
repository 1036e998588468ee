import { PolicyPack } from "@pulumi/policy";
import { policies } from "./policies";

new PolicyPack("flowfence", { enforcementLevel: "mandatory", policies });
