import {
  DeleteItemCommand,
  DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  UpdateItemCommand,
} from "@aws-sdk/client-dynamodb";
import { awsClient } from "../../shared/aws/client.ts";

const dynamo = awsClient(DynamoDBClient);
const TableName = process.env.TABLE;

/** What the measured flows need of an oidc-provider adapter: one consistent call for each operation, and no index to write. */
export class DynamoAdapter {
  constructor(model) {
    this.keyOf = (id) => ({ pk: { S: `${model}#${id}` }, sk: { S: model } });
  }

  async upsert(id, payload, expiresIn) {
    const ttl = expiresIn && { ttl: { N: String(Math.floor(Date.now() / 1000) + expiresIn) } };
    await dynamo.send(
      new PutItemCommand({ TableName, Item: { ...this.keyOf(id), payload: { S: JSON.stringify(payload) }, ...ttl } }),
    );
  }

  async find(id) {
    const { Item } = await dynamo.send(new GetItemCommand({ TableName, Key: this.keyOf(id), ConsistentRead: true }));
    if (!Item || Number(Item.ttl?.N) * 1000 < Date.now()) return undefined;
    return { ...JSON.parse(Item.payload.S), ...(Item.consumedAt && { consumed: Number(Item.consumedAt.N) }) };
  }

  async consume(id) {
    const ExpressionAttributeValues = { ":now": { N: String(Math.floor(Date.now() / 1000)) } };
    await dynamo.send(
      new UpdateItemCommand({
        TableName,
        Key: this.keyOf(id),
        UpdateExpression: "SET consumedAt = :now",
        ExpressionAttributeValues,
      }),
    );
  }

  async destroy(id) {
    await dynamo.send(new DeleteItemCommand({ TableName, Key: this.keyOf(id) }));
  }
}
