import { shippedText } from './shipped.ts';

export const { version } = JSON.parse(shippedText('#package')) as { version: string };
