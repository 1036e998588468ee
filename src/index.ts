export { FindingError, InputError } from "./base/errors";
export { type GroupOptions, groupAddresses, NoCoverError } from "./net/grouping/group";
