// The least that an authorizer with instant revocation can do: one RS256 verification and one consistent read.
import { createPublicKey, verify } from "node:crypto";
import { DynamoDBClient, GetItemCommand } from "@aws-sdk/client-dynamodb";
import { awsClient } from "../../shared/aws/client.ts";

const dynamo = process.env.TUNED ? awsClient(DynamoDBClient) : new DynamoDBClient({ cacheMiddleware: true });
const publicKey = createPublicKey({ key: Buffer.from(process.env.PUBLIC_KEY, "base64"), format: "der", type: "spki" });

export async function handler({ token, Key }) {
  const dot = token.lastIndexOf(".");
  const isSigned = verify(
    "sha256",
    Buffer.from(token.slice(0, dot)),
    publicKey,
    Buffer.from(token.slice(dot + 1), "base64url"),
  );
  const { Item } = await dynamo.send(new GetItemCommand({ TableName: process.env.TABLE, Key, ConsistentRead: true }));
  return { isAuthorized: isSigned && Item !== undefined };
}
