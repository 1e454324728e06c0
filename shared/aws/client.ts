import type { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { transport } from "./transport.ts";

const OPTIONS = {
  // Three tries of two seconds fit into the 10 s that API Gateway gives an authorizer.
  maxAttempts: 3,
  requestHandler: transport(2000),
  // Or the SDK sorts its middleware anew for every call.
  cacheMiddleware: true,
};

type MiddlewareStack = DynamoDBClient["middlewareStack"];

/** The SDK's client of a service that speaks JSON. The SDK serializes, signs and retries as it always does. */
export function awsClient<Client extends { middlewareStack: object }>(
  ServiceClient: new (options: typeof OPTIONS) => Client,
): Client {
  const client = new ServiceClient(OPTIONS);
  // It works its header out anew for every call, at about the cost of verifying a token. The transport sends a fixed one.
  (client.middlewareStack as MiddlewareStack).remove("getUserAgentMiddleware");
  return client;
}
