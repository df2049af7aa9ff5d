// Writes the JSON Schema that editors use for a config.
import { writeFileSync } from 'node:fs';
import { editorSchema } from '../src/config/editor-schema.ts';

writeFileSync('agent.schema.json', JSON.stringify(editorSchema()));
