// Stands in for a cloud's provider plugin: it speaks the engine's protocol and passes each write to a stand-in cloud.
import { isDeepStrictEqual } from "node:util";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { ResourceProviderService } from "@pulumi/pulumi/proto/provider_grpc_pb";
import {
  type CheckRequest,
  CheckResponse,
  ConfigureResponse,
  type CreateRequest,
  CreateResponse,
  type DeleteRequest,
  type DiffRequest,
  DiffResponse,
  type ReadRequest,
  ReadResponse,
  type UpdateRequest,
  UpdateResponse,
} from "@pulumi/pulumi/proto/provider_pb";
import { Empty } from "google-protobuf/google/protobuf/empty_pb";
import { type JavaScriptValue, Struct } from "google-protobuf/google/protobuf/struct_pb";
import type { Properties, StandInCloud } from "./clouds/cloud";
import { type AttachedPlugin, servePlugin, unary } from "./grpc";

/** The engine warns of a provider that is older than the SDK. */
const ANY_VERSION = "999.0.0";

function toStruct(properties: Properties): Struct {
  return Struct.fromJavaScript(JSON.parse(JSON.stringify(properties)) as Record<string, JavaScriptValue>);
}

export function serveProvider(cloud: StandInCloud): Promise<AttachedPlugin> {
  const kindOf = (request: { getType(): string }) => {
    const kind = cloud.kinds[request.getType()];
    if (!kind) throw new Error(`The stand-in cloud has no ${request.getType()}.`);
    return kind;
  };
  return servePlugin(ResourceProviderService, {
    getPluginInfo: unary(() => new PluginInfo().setVersion(ANY_VERSION)),
    attach: unary(() => new Empty()),
    configure: unary(() => new ConfigureResponse()),
    check: unary((request: CheckRequest) => new CheckResponse().setInputs(request.getNews())),
    diff: unary((request: DiffRequest) => {
      const [olds, news] = [request.getOldInputs()!.toJavaScript(), request.getNews()!.toJavaScript()];
      const changed = Object.keys({ ...olds, ...news }).filter((key) => !isDeepStrictEqual(olds[key], news[key]));
      const { replacedBy = [], replacedByPresence = [], deletesFirst = false } = cloud.kinds[request.getType()] ?? {};
      const replaces = (key: string) =>
        replacedBy.includes(key) || (replacedByPresence.includes(key) && key in olds !== key in news);
      const { DIFF_SOME, DIFF_NONE } = DiffResponse.DiffChanges;
      return new DiffResponse()
        .setChanges(changed.length > 0 ? DIFF_SOME : DIFF_NONE)
        .setDiffsList(changed)
        .setReplacesList(changed.filter(replaces))
        .setDeletebeforereplace(deletesFirst);
    }),
    create: unary(async (request: CreateRequest) => {
      const inputs = request.getProperties()!.toJavaScript();
      const id = await cloud.write({ operation: "create", name: request.getName(), properties: inputs }, () =>
        kindOf(request).create(inputs),
      );
      return new CreateResponse()
        .setId(id)
        .setProperties(toStruct({ ...inputs, ...kindOf(request).computed?.(inputs) }));
    }),
    update: unary(async (request: UpdateRequest) => {
      const inputs = request.getNews()!.toJavaScript();
      await cloud.write({ operation: "update", name: request.getName(), properties: inputs }, () =>
        kindOf(request).update(request.getId(), inputs),
      );
      return new UpdateResponse().setProperties(toStruct(inputs));
    }),
    delete: unary(async (request: DeleteRequest) => {
      const properties = request.getProperties()!.toJavaScript();
      await cloud.write({ operation: "delete", name: request.getName(), properties }, () =>
        kindOf(request).delete(request.getId()),
      );
      return new Empty();
    }),
    read: unary(async (request: ReadRequest) => {
      const found = await kindOf(request).read(request.getId());
      if (!found) return new ReadResponse();
      return new ReadResponse().setId(request.getId()).setProperties(toStruct(found)).setInputs(toStruct(found));
    }),
  });
}
