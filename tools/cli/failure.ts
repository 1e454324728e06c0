export const EXIT = {
  ok: 0,
  failed: 1,
  usage: 2,
  invalid: 3,
  denied: 4,
  notFound: 5,
  conflict: 6,
  unavailable: 7,
} as const;

export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

/** Ends a command. The message names the cause and, where there is one, the fix. */
export class Failure extends Error {
  readonly exitCode: ExitCode;

  constructor(exitCode: ExitCode, message: string) {
    super(message);
    this.exitCode = exitCode;
  }
}

/** `place` is a file, with its line if that is known. */
export function invalidAt(place: string, problem: string): Failure {
  return new Failure(EXIT.invalid, `${place}: ${problem}`);
}
