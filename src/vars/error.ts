/** A request that cannot be answered, with the HTTP status that says why. */
export class VarsError extends Error {
  readonly status: 400 | 404;

  constructor(status: 400 | 404, message: string) {
    super(message);
    this.status = status;
  }
}
