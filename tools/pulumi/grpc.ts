import {
  Server,
  ServerCredentials,
  type ServerUnaryCall,
  type ServiceDefinition,
  type sendUnaryData,
  status,
  type UntypedServiceImplementation,
} from "@grpc/grpc-js";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { Empty } from "google-protobuf/google/protobuf/empty_pb";

/** A plugin that runs in this process, for the engine to attach to. */
export interface AttachedPlugin {
  readonly port: number;
  stop(): void;
}

export function unary<Request, Response>(answer: (request: Request) => Response | Promise<Response>) {
  return async (call: ServerUnaryCall<Request, Response>, respond: sendUnaryData<Response>): Promise<void> => {
    try {
      respond(null, await answer(call.request));
    } catch (error) {
      respond({ code: status.UNKNOWN, details: (error as Error).message });
    }
  };
}

/** Serves on loopback. The engine has a fallback for every call that is left out. */
export function servePlugin(service: object, calls: UntypedServiceImplementation): Promise<AttachedPlugin> {
  const server = new Server();
  server.addService(service as ServiceDefinition, {
    getPluginInfo: unary(() => new PluginInfo()),
    cancel: unary(() => new Empty()),
    ...calls,
  });
  return new Promise((resolve, reject) => {
    server.bindAsync("127.0.0.1:0", ServerCredentials.createInsecure(), (error, port) =>
      error ? reject(error) : resolve({ port, stop: () => server.forceShutdown() }),
    );
  });
}
