// npm run bench [-- --json] [--quick] [--profile FOLDER]. docs/performance.md explains each figure.
import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";
import { callsDuring, callsPerRequest } from "./calls.ts";
import { httpEvent } from "./events.ts";
import {
  authorizerJob,
  bodyOf,
  introspectionJob,
  invoke,
  type Job,
  mobileFirstInstall,
  oidcProviderJobs,
  StandardInstall,
} from "./flows.ts";
import { coldTimes, type Effort, warmTimes } from "./measure.ts";
import { addInstalls, keyOf } from "./scale.ts";
import { PEERS, type Stage, startStage } from "./stage.ts";

const { values: flags } = parseArgs({
  options: { json: { type: "boolean" }, quick: { type: "boolean" }, profile: { type: "string" } },
});
const effort: Effort = flags.quick ? { coldRounds: 3, warmRounds: 15 } : { coldRounds: 9, warmRounds: 50 };
const INSTALL_COUNTS = flags.quick ? [] : [10_000, 100_000];
const NOT_OAUTH = [...PEERS, "Management", "Console", "ConsoleSignOut", "Adapter"];

const round = (value: number): number => Number(value.toFixed(2));
const report: Record<string, unknown> = {};

function note(key: string, value: unknown): void {
  report[key] = value;
  console.log(key, value);
}

function noteRatio(key: string, ours: number, theirs: number, better: "time" | "rate"): void {
  note(key, round(better === "time" ? ours / theirs : theirs / ours));
  note(`${key}Ms`, { ours: round(ours), theirs: round(theirs) });
}

async function coldStarts(stage: Stage, token: string): Promise<void> {
  const ours = [...stage.functions.keys()].filter((name) => !NOT_OAUTH.includes(name));
  const [peer = 0, ...loads] = await coldTimes(
    stage,
    effort,
    ["OidcProvider", ...ours].map((name) => ({ name })),
  );
  note("slowestBundle", ours[loads.indexOf(Math.max(...loads))]);
  noteRatio("coldStartVsOidcProvider", Math.max(...loads), peer, "time");

  const openAuth = {
    name: "OpenAuth",
    next: async () => httpEvent("GET", "https://peer.example/.well-known/jwks.json"),
  };
  // Its very first request makes its keys, which is no part of a cold start.
  await invoke(stage, openAuth.name, await openAuth.next());
  const [authorizer = 0, theirs = 0] = await coldTimes(stage, effort, [authorizerJob(stage, [token]), openAuth]);
  noteRatio("coldStartVsOpenAuth", authorizer, theirs, "time");
}

function floorJob(name: string, token: string, clientId: string): Job {
  return { name, next: async () => ({ token, Key: keyOf(clientId) }) };
}

async function againstTheFloor(stage: Stage, token: string, clientId: string): Promise<void> {
  const jobs = [
    authorizerJob(stage, [token]),
    floorJob("Floor", token, clientId),
    floorJob("TunedFloor", token, clientId),
  ];
  for (const { name } of flags.profile ? jobs : []) {
    const profiling = ["--cpu-prof", `--cpu-prof-dir=${flags.profile}`, `--cpu-prof-name=${name}.cpuprofile`];
    stage.functions.get(name)?.nodeFlags.push(...profiling);
  }
  // These requests are short, and the differences small: fewer rounds would mostly measure the compiler warming up.
  const [ours = 0, floor = 0, tuned = 0] = await warmTimes(
    stage,
    { ...effort, warmRounds: 3 * effort.warmRounds },
    jobs,
  );
  noteRatio("authorizerTimeVsFloor", ours, floor, "time");
  noteRatio("authorizerTimeVsTunedFloor", ours, tuned, "time");
}

async function dpopAuthorizerMs(stage: Stage): Promise<number> {
  const app = await new StandardInstall(stage).register("plain");
  const form = { grant_type: "authorization_code", code: await app.code() };
  const { access_token = "" } = await bodyOf(invoke(stage, "OAuthToken", app.tokenRequest(form)));
  const job = { name: "Authorizer", next: async () => app.resourceRequest("/accounts", access_token) };
  const [ms = 0] = await warmTimes(stage, effort, [job]);
  return ms;
}

/** Each of many installs in turn, as in real traffic: one install that got all the tokens would have an unusually large item. */
function inTurn(jobs: Job[]): Job {
  let turn = 0;
  return { name: jobs[0]?.name ?? "", next: () => (jobs[turn++ % jobs.length] as Job).next() };
}

async function many<Value>(count: number, create: () => Promise<Value>): Promise<Value[]> {
  const values: Value[] = [];
  while (values.length < count) values.push(await create());
  return values;
}

async function run(stage: Stage): Promise<void> {
  note("machine", `${availableParallelism()} x ${cpus()[0]?.model}, Node ${process.versions.node}`);
  const installs = await many(200, () => mobileFirstInstall(stage));
  const [{ clientId, token } = { clientId: "", token: "" }] = installs;
  await coldStarts(stage, token);
  await againstTheFloor(stage, token, clientId);

  const peer = await oidcProviderJobs(stage);
  const redeem = inTurn(installs.map((each) => each.redeem));
  const standard = await many(200, () => new StandardInstall(stage).register("plain"));
  const redeemWithDpop = inTurn(
    standard.map((app) => ({
      name: "OAuthToken",
      next: async () => app.tokenRequest({ grant_type: "authorization_code", code: await app.code() }),
    })),
  );
  const contests: [string, Job, Job][] = [
    ["introspectionRateVsOidcProvider", introspectionJob(stage, token), peer.introspect],
    ["tokenRateVsOidcProvider", redeem, peer.redeem],
    ["dpopTokenRateVsOidcProvider", redeemWithDpop, peer.redeemWithDpop],
  ];
  for (const [key, ourJob, theirJob] of contests) {
    const [ours = 0, theirs = 0] = await warmTimes(stage, effort, [ourJob, theirJob]);
    noteRatio(key, ours, theirs, "rate");
  }

  note("dpopAuthorizerMs", round(await dpopAuthorizerMs(stage)));

  const [code, introspection] = [await peer.redeem.next(), await peer.introspect.next()];
  note("oidcProviderCalls", {
    token: await callsDuring(stage, () => invoke(stage, "OidcProvider", code)),
    introspection: await callsDuring(stage, () => invoke(stage, "OidcProvider", introspection)),
  });
  note("callsPerRequest", await callsPerRequest(stage));

  let count = installs.length + standard.length;
  for (const target of INSTALL_COUNTS) {
    await addInstalls(stage, clientId, target - count);
    count = target;
    const spread = authorizerJob(
      stage,
      installs.map((each) => each.token),
    );
    // The sizes are measured minutes apart. The floor shows how much of a difference is the machine's, or dynalite's.
    const jobs = [spread, redeem, floorJob("Floor", token, clientId)];
    const [authorizerMs, tokenMs, floorMs] = (await warmTimes(stage, { ...effort, warmRounds: 25 }, jobs)).map(round);
    note(`latencyAt${target}Installs`, { authorizerMs, tokenMs, floorMs });
  }
  note("peakMemoryMb", await stage.peakMb());
}

const stage = await startStage();
await run(stage).finally(() => stage.close());
if (flags.json) console.log(JSON.stringify(report));
