import { createHash, createPublicKey, randomUUID } from "node:crypto";
import { KMSClient, SignCommand } from "@aws-sdk/client-kms";
import Provider, { ExternalSigningKey } from "oidc-provider";
import serverless from "serverless-http";
import { awsClient } from "../../shared/aws/client.ts";
import { DynamoAdapter } from "./dynamo-adapter.mjs";

const kms = awsClient(KMSClient);
const RESOURCE = "urn:bank";
const REDIRECT_URI = "https://app.example/done";

class KmsKey extends ExternalSigningKey {
  // From the environment, so that its load time has no call to KMS in it.
  #publicKey = createPublicKey({ key: Buffer.from(process.env.PUBLIC_KEY, "base64"), format: "der", type: "spki" });

  keyObject() {
    return this.#publicKey;
  }

  async sign(data) {
    const Message = createHash("sha256").update(data).digest();
    const command = {
      KeyId: process.env.KEY,
      Message,
      MessageType: "DIGEST",
      SigningAlgorithm: "RSASSA_PKCS1_V1_5_SHA_256",
    };
    return (await kms.send(new SignCommand(command))).Signature;
  }
}

const provider = new Provider(process.env.ISSUER, {
  adapter: DynamoAdapter,
  jwks: { keys: [Object.assign(new KmsKey(), { alg: "RS256" })] },
  cookies: { keys: [randomUUID()] },
  findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
  ttl: { AccessToken: 3600, Grant: 3600, AuthorizationCode: 600 },
  features: {
    devInteractions: { enabled: false },
    externalSigningSupport: { enabled: true, ack: "experimental-01" },
    introspection: { enabled: true, allowedPolicy: () => true },
    resourceIndicators: {
      enabled: true,
      useGrantedResource: () => true,
      getResourceServerInfo: () => ({ scope: "read", accessTokenFormat: "jwt", jwt: { sign: { alg: "RS256" } } }),
    },
  },
});
provider.proxy = true;

export const handler = serverless(provider);

/** Stores what a login would have, which is not measured. Clients are in the table, as installs are. */
export const setUp = {
  async clients({ jwk, secret }) {
    const clients = new DynamoAdapter("Client");
    const app = { token_endpoint_auth_method: "private_key_jwt", jwks: { keys: [jwk] }, redirect_uris: [REDIRECT_URI] };
    await clients.upsert("app", { client_id: "app", ...app });
    await clients.upsert("backend", {
      client_id: "backend",
      client_secret: secret,
      grant_types: [],
      response_types: [],
    });
  },

  async code() {
    const grounds = await newGrant();
    const code = await new provider.AuthorizationCode({
      ...grounds,
      resource: RESOURCE,
      redirectUri: REDIRECT_URI,
    }).save();
    return { code, redirect_uri: REDIRECT_URI };
  },

  /** Opaque, because oidc-provider does not introspect its JWTs. That spares it a signature check. */
  token: async () => new provider.AccessToken({ ...(await newGrant()), gty: "authorization_code" }).save(),
};

async function newGrant() {
  const grant = new provider.Grant({ accountId: "ada", clientId: "app" });
  grant.addResourceScope(RESOURCE, "read");
  return { accountId: "ada", client: await provider.Client.find("app"), grantId: await grant.save(), scope: "read" };
}
