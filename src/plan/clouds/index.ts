export { fitToCloud, roomFor } from "./fit";
export type { AwsSettings, AzureSettings, Placement } from "./settings";
export { awsSettingsSchema, azureSettingsSchema, cloudOf, placementSchema } from "./settings";
export type { Cloud, Fit, Layout, Neighbour, PortList, Room, Site } from "./types";
