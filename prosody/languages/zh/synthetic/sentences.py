"""Everyday sentences, composed from word lists."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

_TIMES = "今天 明天 昨天 早上 中午 晚上 周末 春天 夏天 下雨天 星期三 放学以后".split()
_PEOPLE = "我们 他们 妈妈 哥哥 妹妹 老师 同学 朋友 医生 客人 小王 孩子们 工程师 运动员".split()
_MANNERS = "想 要 也 常常 正在 一起 不想 已经 喜欢 准备 可能 永远".split()
_PLACES = "学校 家里 公园 北京 广州 厨房 河边 山上 商店 图书馆 火车站 办公室".split()
_DEEDS = (
    "看书 喝茶 唱歌 跑步 写字 画画 做饭 开会 游泳 下棋 买水果 听音乐 学汉语 踢足球 "
    "拍照片 放风筝 吃蛋糕 讲故事 修电脑 洗衣服 看熊猫 做作业"
).split()
_REMARKS = (
    "天气很好 外面很冷 时间还早 风景真美 大家都来了 雨停了 路不太远 太阳出来了 如果有空 虽然很忙"
).split()


def compose(random: np.random.Generator) -> str:
    """Return a statement or a question of 4 to 20 syllables, with a comma in about half."""

    def some(words: Sequence[str], chance: float = 1.0, before: str = "", after: str = "") -> str:
        word = words[int(random.integers(len(words)))]
        return before + word + after if random.random() < chance else ""

    return (
        some(_REMARKS, 0.5, after="，")
        + some(_TIMES, 0.6)
        + some(_PEOPLE)
        + some(_MANNERS, 0.6)
        + some(_PLACES, 0.6, before="在")
        + some(_DEEDS)
        + ("吗？" if random.random() < 0.15 else "。")
    ).replace("在在", "在")
