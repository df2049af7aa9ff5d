import { type JsonObject, parsePayload, checkStart } from './json.ts';
import { PIECE_BYTES, Outliner } from './outline.ts';
import { Pieces } from './pieces.ts';
import { parseSkippingRings } from './skip-rings.ts';

/** What the rules need of a payload, beyond the least. */
export interface Needs {
  /** More of the arrays in memstats than parseSkippingRings keeps. */
  readonly rings: boolean;
  /** Every digit of long integers. */
  readonly digits: boolean;
}

/** Lets other work run. It throws if the reading is no longer wanted. */
export type Pause = () => Promise<void>;

/** So that no path can reach the secrets in the program's arguments. */
function dropArguments(payload: JsonObject): void {
  if ('cmdline' in payload) payload.cmdline = Array.isArray(payload.cmdline) ? payload.cmdline.slice(0, 1) : null;
}

export function readPayload(body: Buffer, { rings, digits }: Needs = { rings: true, digits: false }): JsonObject {
  const text = body.toString();
  const payload = (rings ? undefined : parseSkippingRings(text, digits)) ?? parsePayload(text, digits);
  dropArguments(payload);
  return payload;
}

/** Gives a stand-in that holds only Go's standard variables. It is valid for as long as the body is. */
export async function readInPieces(body: Buffer, needs: Needs, pause: Pause, size = PIECE_BYTES): Promise<JsonObject> {
  checkStart(body.toString('utf8', 0, PIECE_BYTES).trim());
  const outliner = new Outliner(body, size);
  let outline;
  while (!(outline = outliner.advance())) await pause();
  const pieces = new Pieces(body, outline, needs.digits, dropArguments);
  return Object.assign(pieces.standIn as JsonObject, {
    cmdline: pieces.member('cmdline'),
    memstats: pieces.member('memstats'),
  });
}
