/** The SDK waits forever by default. Three tries fit into the 10 s that API Gateway gives an authorizer. */
export const AWS_CLIENT_OPTIONS = {
  maxAttempts: 3,
  // Or the SDK sorts its middleware anew for every call.
  cacheMiddleware: true,
  // requestTimeout ends with the reply's headers. socketTimeout is for a body that stalls after them.
  requestHandler: { connectionTimeout: 1000, requestTimeout: 2000, throwOnRequestTimeout: true, socketTimeout: 2000 },
} as const;
