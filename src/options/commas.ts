// Inside {…}, a comma ends a value that has no quotes, and the rest of the value becomes a key. If the value is a secret,
// a message about that key would show part of it.
import { shownKey } from './problems.ts';

export const CUT_AT_COMMA =
  'is cut short by a comma, which ends a value inside {…}. Put the value in quotes, or give the next key a colon and a value.';

export const MAY_BE_CUT = 'If a comma has cut it from the value before it, put that value in quotes.';

const MAY_HOLD_SECRET =
  /(pass(word|wd|phrase)?|secret|token|key|authorization|cookie|headers?|user(name)?|url|uri|endpoint|^path|^value|^default)([:= ]|$)/i;

/** How one key of a map and its value are written. */
export interface Pair {
  readonly name: string;
  readonly hasColon: boolean;
  /** The key follows a comma with no space between them. */
  readonly touchesComma: boolean;
  /** Undefined for a list, a map or an alias. */
  readonly valueStyle: 'plain' | 'quoted' | 'empty' | undefined;
}

interface Verdict {
  /** The earlier key whose value this key is the rest of. */
  readonly cutKey?: string;
  /** The key may be the rest of a secret. */
  readonly isKeyHidden?: boolean;
}

/** Checks the pairs of one map, in their order. */
export class CommaCheck {
  readonly #holdsHeaders: boolean;
  #previous: (Pair & { readonly mayBeSecret: boolean }) | undefined;

  constructor(mapName: string) {
    this.#holdsHeaders = /headers?$/i.test(mapName);
  }

  check(pair: Pair): Verdict {
    const { name, hasColon, touchesComma, valueStyle } = pair;
    const previous = this.#previous;
    if (!hasColon && touchesComma && (previous?.mayBeSecret || previous?.valueStyle === 'plain'))
      return { cutKey: previous.name };

    // In `{a: 1, password:b}` the space after the colon is missing, and the key holds a value that `shownKey` hides.
    const holdsValue = !hasColon && shownKey(name) !== name;
    const hasSecretName = MAY_HOLD_SECRET.test(name);
    const mayBeRest = hasColon ? touchesComma && previous?.valueStyle !== 'quoted' : !(holdsValue && hasSecretName);
    const isKeyHidden = mayBeRest && previous?.mayBeSecret === true;
    // In `{grpc,http}` there is no value to cut.
    const canBeCut = valueStyle !== undefined && (hasColon || holdsValue || isKeyHidden);
    const mayBeSecret = isKeyHidden || hasSecretName || this.#holdsHeaders;
    this.#previous = canBeCut ? { ...pair, mayBeSecret } : undefined;
    return { isKeyHidden };
  }
}
