import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { awsClient } from "../../shared/aws/client.ts";
import type { Config } from "../../shared/config/config.ts";
import type { SigningKeys } from "../../shared/keys/signing-keys.ts";
import { awsSecretReader } from "../../shared/secrets/secret.ts";
import { createServices, type Services } from "../../shared/services.ts";
import { fromEnv, settingsFromEnv } from "../../shared/settings.ts";
import { DynamoTable } from "../../shared/store/dynamo-table.ts";

export function wire(config: Config): Services {
  let checkKeys: SigningKeys | undefined;
  return createServices(config, {
    settings: settingsFromEnv(),
    table: new DynamoTable(fromEnv("table"), awsClient(DynamoDBClient)),
    now: () => Date.now(),
    readSecret: awsSecretReader(),
    async checkKeys() {
      const { KmsSigningKeys } = await import("../../shared/keys/kms-signing-keys.ts");
      checkKeys ??= new KmsSigningKeys([["checks", fromEnv("checkKey")]]);
      return checkKeys;
    },
  });
}
