import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll } from 'vitest';
import { findTool } from './tools.js';

export const CHROMIUM = findTool('chromium');

/** Starts headless Chromium for a group of tests. The function that it returns opens a file, offline. */
export function useBrowser() {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: CHROMIUM });
  });
  afterAll(() => browser?.close());

  return async (path: string, colorScheme = 'light') => {
    const page = await browser.newPage({ colorScheme, offline: true });
    const url = pathToFileURL(path).href;
    const faults: string[] = [];
    page.on('console', (message) => faults.push(message.text()));
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('request', (request) => request.url() !== url && faults.push(`asked for ${request.url()}`));
    await page.goto(url);
    return { page, faults };
  };
}
