/** Starts the description of every AWS rule that flowfence writes. */
export const OWN_AWS_DESCRIPTION_PREFIX = "flowfence";

/** Starts the name of every Azure rule that flowfence writes. */
export const OWN_AZURE_NAME_PREFIX = "flowfence-";
