export type ErrorCode =
  | 'NO_ROWS'
  | 'BAD_ID'
  | 'BAD_VALUE'
  | 'BAD_INPUT'
  | 'DUPLICATE_ROW'
  | 'MISSING_DATA'
  | 'UNKNOWN_OPTION'
  | 'BAD_OPTION'
  | 'UNKNOWN_USER'
  | 'UNKNOWN_ITEM'
  | 'BAD_FILE'
  | 'AMBIGUOUS_FILE'
  | 'BAD_MODEL_FILE'
  | 'NEWER_FORMAT'
  | 'TOO_LARGE'
  | 'DIVERGED'
  | 'NOT_POSITIVE_DEFINITE'
  | 'UNSUPPORTED'
  | 'KERNEL_FAILED'
  | 'WORKER_FAILED'
  | 'REDIS_FAILED'
  | 'NO_WORKERS';

/** Every refusal by the library. Programs should branch on `code`; the message is for people. */
export class LowrankError extends Error {
  override readonly name = 'LowrankError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}
