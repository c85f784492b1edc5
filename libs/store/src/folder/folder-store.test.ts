import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { storeContract } from '../testing/index.ts';
import { FolderStore } from './folder-store.ts';

const scratch = mkdtempSync(join(tmpdir(), 'spancast-store-'));
afterAll(() => rmSync(scratch, { recursive: true }));
const newFolder = () => mkdtempSync(join(scratch, 'x'));

storeContract('FolderStore', () => FolderStore.open(newFolder()));
