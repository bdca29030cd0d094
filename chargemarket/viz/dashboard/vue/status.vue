<template>
  <div class="status" :class="state" role="status">
    <template v-if="state === 'running'">
      <span>{{ words }}</span>
      <progress :value="share"></progress>
      <button class="button" @click="cancel()">Cancel</button>
    </template>
    <template v-else-if="state !== 'done'">
      <span>{{ words }}</span>
      <button class="button" @click="restart()">Run again</button>
    </template>
  </div>
</template>
